// A radio that sends its waveform and receives a stream, and does nothing else. Its size is the
// flash that the stream receiver costs, with every option.

#include <rodd.h>

enum { SLOTS = 1024 };

static unsigned char memory[96 * 1024];
static float waveform[2 * SLOTS];
static int16_t samples[2 * SLOTS];

int main(void) {
    const uint64_t known = 1234;
    rodd_config config;
    rodd_receiver *receiver;
    rodd_report report;
    rodd_member member;
    size_t taken;
    uint32_t complete;
    if (rodd_config_init("chirp-1024", &config, sizeof config)) return 1;
    config.max_neighbors = 32, config.max_known = config.track = 1;
    if (rodd_waveform(&config, known, 1, 0, waveform, SLOTS)) return 1;
    for (int i = 0; i < 2 * SLOTS; i++) samples[i] = (int16_t)(1000 * waveform[i]);
    return rodd_receiver_init(&config, memory, sizeof memory, &receiver) ||
           rodd_receiver_set_known(receiver, &known, 1) ||
           rodd_receiver_push_i16(receiver, samples, SLOTS, &taken, &complete) ||
           rodd_receiver_report(receiver, &report, sizeof report) ||
           rodd_receiver_member(receiver, 0, &member, sizeof member) || member.address != known;
}
