// Measures RAM, stack and flash on a Cortex-M4F, and fails past the limits that the docs promise.

#include <stdio.h>

#include <rodd.h>

enum { SLOTS = 1024, KIB = 1024, PAINTED = 32 * KIB };
static const uint32_t PAINT = 0xC0FFEE42;

// From c_examples/firmware/mps2-an386.ld.
extern char rodd_flash_start[], rodd_flash_end[], data_start[], rodd_data_end[];
extern char bss_start[], rodd_bss_end[];

static unsigned char memory[128 * KIB];
static float frame[2 * SLOTS], signature[2 * SLOTS];

// Eight senders, with DC and turning carriers so that every path of the decoder runs.
static void receive(const rodd_config *config) {
    uint32_t noise = 1;
    for (int i = 0; i < 2 * SLOTS; i++) {
        noise = noise * 1664525 + 1013904223;
        frame[i] = (float)(noise >> 24) / 256 - 0.4f;
    }
    for (int sender = 1; sender <= 8; sender++) {
        float re = 3.0f * (float)sender, im = 0;
        const float turn = 1e-4f * (float)sender;
        rodd_encode(config, 100 + (uint64_t)sender, signature, SLOTS);
        for (int i = 0; i < 2 * SLOTS; i += 2) {
            frame[i] += re * signature[i] - im * signature[i + 1];
            frame[i + 1] += re * signature[i + 1] + im * signature[i];
            re -= turn * im, im += turn * re;
        }
    }
}

static int fits(const char *name, const rodd_config *config, size_t most_ram, size_t most_stack) {
    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    volatile uint32_t *deepest = top - PAINTED / 4;
    for (volatile uint32_t *word = deepest; word < top; word++) *word = PAINT;

    size_t size = 0;
    rodd_decoder *decoder = NULL;
    rodd_report report = {0};
    receive(config);
    rodd_decoder_size(config, &size);
    rodd_decoder_init(config, memory, sizeof memory, &decoder);
    rodd_decode_f32(decoder, frame, SLOTS, &report, sizeof report);

    while (*deepest == PAINT) deepest++;
    const size_t ram = size + (size_t)((rodd_data_end - data_start) + (rodd_bss_end - bss_start));
    const size_t stack = 4 * (size_t)(top - deepest);
    printf("%s: %u bytes of RAM, %u of stack\n", name, (unsigned)ram, (unsigned)stack);
    return report.count == 8 && ram + stack <= most_ram && stack <= most_stack;
}

int main(void) {
    rodd_config chirp, pulse;
    rodd_config_init("chirp-1024", &chirp, sizeof chirp);
    rodd_config_init("pulse-1024", &pulse, sizeof pulse);
    chirp.listener = pulse.listener = 42;
    chirp.max_neighbors = pulse.max_neighbors = 32;
    pulse.matrix_free = 1;

    const size_t flash = (size_t)(rodd_flash_end - rodd_flash_start);
    printf("library: %u bytes of flash\n", (unsigned)flash);
    int all_fit = flash <= 96 * KIB;
    all_fit &= fits("chirp-1024", &chirp, 64 * KIB, 4 * KIB);
    chirp.effort = RODD_EFFORT_DEEP;
    all_fit &= fits("chirp-1024, deep", &chirp, 64 * KIB, 4 * KIB);
    all_fit &= fits("pulse-1024, no matrix", &pulse, 16 * KIB, 4 * KIB);
    return !all_fit;
}
