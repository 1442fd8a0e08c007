#include "meter.h"

#include "../expect.h"

enum { PAINTED_WORDS = 8192 };
static const uint32_t PAINT = 0xC0FFEE42;

// From c_examples/firmware/mps2-an386.ld.
extern char data_start[], rodd_data_end[], bss_start[], rodd_bss_end[];

size_t static_ram(void) {
    return (size_t)((rodd_data_end - data_start) + (rodd_bss_end - bss_start));
}

static uint32_t ticks_of_a_loop(uint32_t instructions) {
    uint32_t turns = instructions / 2;
    clock_start();
    __asm__ volatile(".syntax unified\n1: subs %0, #1\nbne 1b" : "+l"(turns) : : "cc");
    return clock_stop();
}

// A second loop of another length shows that the clock follows instructions and not time.
static double instructions_per_tick(void) {
    static double rate;
    if (rate == 0) {
        rate = 2e7 / ticks_of_a_loop(20000000);
        const double ratio = rate * ticks_of_a_loop(3000000) / 3e6;
        EXPECT(ratio > 0.999 && ratio < 1.001);
    }
    return rate;
}

cost measure(void (*work)(void)) {
    const double rate = instructions_per_tick();
    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    volatile uint32_t *deepest = top - PAINTED_WORDS;
    for (volatile uint32_t *word = deepest; word < top; word++) *word = PAINT;

    clock_start();
    work();
    const uint32_t ticks = clock_stop();

    while (*deepest == PAINT) deepest++;
    return (cost){4 * (size_t)(top - deepest), (uint32_t)(rate * ticks)};
}
