// Bare-metal discovery: decodes recorded frames of both families in one static block of RAM.
// `make cross` runs it on an emulated Cortex-M4F and on the host, and compares the output.

#include <stdio.h>

#include <rodd.h>

enum { SLOTS = 1024 };

// The recordings sit in flash, where a radio would have its receive buffer.
#define EMBED(name, file)                                                                          \
    extern const float name[], name##_end[];                                                       \
    __asm__(".pushsection .rodata\n.balign 4\n" #name ": .incbin \"" file "\"\n" #name             \
            "_end:\n.popsection")
EMBED(chirp_frames, "chirp-1024.cf32");
EMBED(pulse_frames, "pulse-1024.cf32");

static unsigned char memory[64 * 1024];

static int32_t discover(const char *preset, const float *frame, const float *end) {
    rodd_config config;
    int32_t status = rodd_config_init(preset, &config, sizeof config);
    if (status != RODD_OK) return status;
    config.listener = 42;
    config.max_neighbors = 32;
    config.matrix_free = 1; // The pulse matrix would take over a megabyte.

    rodd_decoder *decoder;
    status = rodd_decoder_init(&config, memory, sizeof memory, &decoder);
    for (; status == RODD_OK && frame != end; frame += 2 * SLOTS) {
        rodd_report report;
        status = rodd_decode_f32(decoder, frame, SLOTS, &report, sizeof report);
        printf("%s:", preset);
        rodd_neighbor neighbor;
        for (uint32_t i = 0; status == RODD_OK && i < report.count; i++) {
            status = rodd_decoder_neighbor(decoder, i, &neighbor, sizeof neighbor);
            if (status == RODD_OK) printf(" %lu", (unsigned long)neighbor.address);
        }
        printf("\n");
    }
    return status;
}

int main(void) {
    int32_t status = discover("chirp-1024", chirp_frames, chirp_frames_end);
    if (status == RODD_OK) status = discover("pulse-1024", pulse_frames, pulse_frames_end);
    if (status != RODD_OK) printf("rodd: %s\n", rodd_status_text(status));
    return status != RODD_OK;
}
