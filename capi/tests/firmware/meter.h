// Measures stack and instructions on QEMU's Cortex-M boards, which must run with -icount.

#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t stack;
    uint32_t instructions;
} cost;

// Runs `work`, and returns its deepest stack in bytes and its instructions, up to 600 million.
cost measure(void (*work)(void));

// The library's own variables, in bytes.
size_t static_ram(void);

// What `measure` counts with: clock_counter.c, or clock_sampler.c for a profile.
void clock_start(void);
uint32_t clock_stop(void);

// The processor's timer. It counts down, and under -icount it follows the instructions.
typedef struct {
    uint32_t control, reload, value;
} timer;
#define SYSTICK ((volatile timer *)0xE000E010)
enum { SYSTICK_RUN = 1 | 4, SYSTICK_INTERRUPT = 2 };
