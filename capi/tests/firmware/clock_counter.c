// A clock that reads the timer, and so adds nothing to the work between start and stop.

#include "../expect.h"
#include "meter.h"

enum { LONGEST = 0xFFFFFF, WRAPPED = 1 << 16 };

void clock_start(void) {
    SYSTICK->reload = LONGEST;
    SYSTICK->value = 0;
    SYSTICK->control = SYSTICK_RUN;
}

uint32_t clock_stop(void) {
    const uint32_t ticks = -SYSTICK->value & LONGEST;
    EXPECT(!(SYSTICK->control & WRAPPED));
    SYSTICK->control = 0;
    return ticks;
}
