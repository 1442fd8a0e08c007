// The vector table and reset handler of a Cortex-M that prints through semihosting.

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// From mps2-an386.ld.
extern char data_in_flash[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

void initialise_monitor_handles(void);
int main(void);

// Tells the host the status, without the C library's files and heap.
static void stop(int status) {
    enum { EXIT_WITH_STATUS = 0x20, APPLICATION_EXIT = 0x20026 };
    const uint32_t reason[2] = {APPLICATION_EXIT, (uint32_t)status};
    register uint32_t operation __asm__("r0") = EXIT_WITH_STATUS;
    register const uint32_t *argument __asm__("r1") = reason;
    __asm__ volatile("bkpt 0xAB" : "+r"(operation) : "r"(argument) : "memory");
}

static void reset(void) {
#ifdef __ARM_FP
    // The library uses the floating-point unit, which starts out disabled.
    volatile uint32_t *const coprocessor_access = (volatile uint32_t *)0xE000ED88;
    *coprocessor_access |= 0xFu << 20;
    __asm__ volatile("dsb\nisb" ::: "memory");
#endif

    memcpy(data_start, data_in_flash, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
#ifdef NO_CONSOLE
    stop(main());
#else
    initialise_monitor_handles();
    exit(main());
#endif
}

// A panic in the library arrives here too.
static void fault(void) { stop(3); }

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, fault, fault};
