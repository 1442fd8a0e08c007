// The vector table and reset handler of a Cortex-M that prints through semihosting.

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// From mps2-an386.ld.
extern char data_in_flash[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

void initialise_monitor_handles(void);
int main(void);

static void reset(void) {
#ifdef __ARM_FP
    // The library uses the floating-point unit, which starts out disabled.
    volatile uint32_t *const coprocessor_access = (volatile uint32_t *)0xE000ED88;
    *coprocessor_access |= 0xFu << 20;
    __asm__ volatile("dsb\nisb" ::: "memory");
#endif

    memcpy(data_start, data_in_flash, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    initialise_monitor_handles();
    exit(main());
}

// A panic in the library arrives here too.
static void fault(void) { _Exit(3); }

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, fault, fault};
