// A clock that interrupts the work at each of its ticks and notes where in the library it was.
// At exit it prints a line "sampled ADDRESS COUNT" for each place.

#include <stdio.h>
#include <stdlib.h>

#include "meter.h"

// In timer counts, about 40 instructions each. A prime keeps it out of step with loops.
enum { PERIOD = 23 };
enum { SYSTICK_VECTOR = 15, STACKED_PC = 6, MOST_HALFWORDS = 1 << 18 };
#define VECTOR_TABLE (*(void *volatile *)0xE000ED08)

// From c_examples/firmware/mps2-an386.ld.
extern char rodd_flash_start[], rodd_flash_end[];

static uint32_t samples[MOST_HALFWORDS];
static volatile uint32_t ticks;

__attribute__((used)) static void sample(const char *const *stacked) {
    const char *place = stacked[STACKED_PC];
    ticks++;
    if (place >= rodd_flash_start && place < rodd_flash_end)
        samples[(place - rodd_flash_start) / 2]++;
}

__attribute__((naked)) static void interrupt(void) { __asm__("mov r0, sp\nb sample"); }

static void print_samples(void) {
    for (int i = 0; i < MOST_HALFWORDS; i++)
        if (samples[i]) printf("sampled %p %lu\n", (void *)(rodd_flash_start + 2 * i), samples[i]);
}

void clock_start(void) {
    static void (*vectors[SYSTICK_VECTOR + 1])(void) __attribute__((aligned(512)));
    if (!vectors[SYSTICK_VECTOR]) atexit(print_samples);
    vectors[SYSTICK_VECTOR] = interrupt;
    VECTOR_TABLE = vectors;
    ticks = 0;
    SYSTICK->reload = PERIOD - 1;
    SYSTICK->value = 0;
    SYSTICK->control = SYSTICK_RUN | SYSTICK_INTERRUPT;
}

uint32_t clock_stop(void) {
    SYSTICK->control = 0;
    VECTOR_TABLE = NULL;
    return ticks;
}
