// A radio that sends its signature and decodes frames, and does nothing else. Its size is the flash
// that the frame decoder costs, for every preset and effort.

#include <rodd.h>

enum { SLOTS = 1024 };

static unsigned char memory[64 * 1024];
static float signature[2 * SLOTS];
static int16_t frame[2 * SLOTS];

int main(void) {
    rodd_config config;
    rodd_decoder *decoder;
    rodd_report report;
    rodd_neighbor neighbor;
    if (rodd_config_init("chirp-1024", &config, sizeof config)) return 1;
    config.max_neighbors = 32;
    if (rodd_encode(&config, 1234, signature, SLOTS)) return 1;
    for (int i = 0; i < 2 * SLOTS; i++) frame[i] = (int16_t)(1000 * signature[i]);
    return rodd_decoder_init(&config, memory, sizeof memory, &decoder) ||
           rodd_decode_f32(decoder, signature, SLOTS, &report, sizeof report) ||
           rodd_decode_i16(decoder, frame, SLOTS, &report, sizeof report) ||
           rodd_decoder_neighbor(decoder, 0, &neighbor, sizeof neighbor) || neighbor.address != 1234;
}
