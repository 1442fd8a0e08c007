// The frame decoder's RAM, stack and instructions on a Cortex-M. It fails past the limits that the
// docs promise. -DONLY=N runs row N alone, from 0.

#include "../expect.h"
#include "channel.h"
#include "meter.h"

enum { KIB = 1024, MOST_STACK = 4 * KIB };

typedef struct {
    const char *name, *preset;
    uint32_t effort, frames;
    channel air;
    // With the stack.
    size_t most_ram;
    // The mean per frame, with a floating-point unit. 0 sets no limit.
    double most_instructions;
} row;

// Offsets and DC make every path of the chirp decoder run, and so reach its deepest stack.
static const row rows[] = {
    {"chirp-1024", "chirp-1024", RODD_EFFORT_STANDARD, 64, {13, 0, 0}, 64 * KIB, 2.8e6},
    {"chirp-1024, offsets, DC", "chirp-1024", RODD_EFFORT_STANDARD, 12, {13, 0.3f, 1}, 64 * KIB, 0},
    {"chirp-1024, deep, offsets, DC", "chirp-1024", RODD_EFFORT_DEEP, 4, {13, 0.3f, 1}, 64 * KIB, 0},
    {"pulse-1024, matrix-free", "pulse-1024", 0, 2, {26, 0, 0}, 16 * KIB, 0},
};

static unsigned char memory[64 * KIB];
static rodd_config config;
static rodd_decoder *decoder;
static rodd_report report;
static trial heard;

static void make_decoder(void) { OK(rodd_decoder_init(&config, memory, sizeof memory, &decoder)); }
static void decode(void) { OK(rodd_decode_f32(decoder, heard.iq, SLOTS, &report, sizeof report)); }

// Senders that were missed, and neighbors that were invented.
static uint32_t count_errors(void) {
    uint32_t right = 0;
    rodd_neighbor neighbor;
    for (uint32_t i = 0; !rodd_decoder_neighbor(decoder, i, &neighbor, sizeof neighbor); i++)
        for (uint32_t j = 0; j < heard.count; j++) right += heard.senders[j] == neighbor.address;
    return heard.count + report.count - 2 * right;
}

static int fits(const row *row) {
    size_t ram;
    OK(rodd_config_init(row->preset, &config, sizeof config));
    config.listener = 42;
    config.max_neighbors = MOST_SENDERS;
    config.effort = row->effort;
    config.matrix_free = 1;
    OK(rodd_decoder_size(&config, &ram));
    ram += static_ram();

    size_t stack = measure(make_decoder).stack;
    uint32_t senders = 0, errors = 0, slowest = 0;
    double mean = 0;
    for (uint32_t index = 0; index < row->frames; index++) {
        draw_trial(&config, row->air, index, &heard);
        const cost frame = measure(decode);
        if (frame.stack > stack) stack = frame.stack;
        if (frame.instructions > slowest) slowest = frame.instructions;
        mean += (double)frame.instructions / row->frames;
        senders += heard.count, errors += count_errors();
    }
    printf("%s: %u bytes of RAM, %u of stack, %.2f million instructions a frame (at most %.2f), "
           "%lu errors in %lu neighbors of %lu frames\n",
           row->name, ram, stack, mean / 1e6, slowest / 1e6, errors, senders, row->frames);

    int holds = ram + stack <= row->most_ram && errors <= 1 + senders / 200;
#ifdef __ARM_FP
    holds &= stack <= MOST_STACK;
    holds &= row->most_instructions == 0 || mean <= row->most_instructions;
#endif
    return holds;
}

int main(void) {
#ifdef ONLY
    return !fits(&rows[ONLY]);
#else
    int all_fit = 1;
    for (size_t i = 0; i < COUNT(rows); i++) all_fit &= fits(&rows[i]);
    return !all_fit;
#endif
}
