// Rust brings its own copies of C's memory, math and arithmetic functions. A program that uses them
// too must still get its C library's, although librodd.a comes first on the link line.

#include <math.h>
#include <string.h>

#include <rodd.h>

#include "../expect.h"

// From c_examples/firmware/mps2-an386.ld.
extern char rodd_flash_start[], rodd_flash_end[];

void __aeabi_dadd(void), __aeabi_dmul(void), __aeabi_ddiv(void), __aeabi_uldivmod(void);

static int is_in_rodd(uintptr_t function) {
    return function >= (uintptr_t)rodd_flash_start && function < (uintptr_t)rodd_flash_end;
}

int main(void) {
    const uintptr_t own[] = {
        (uintptr_t)memcpy,       (uintptr_t)memset,       (uintptr_t)memmove,
        (uintptr_t)sinf,         (uintptr_t)sqrtf,        (uintptr_t)exp,
        (uintptr_t)__aeabi_dadd, (uintptr_t)__aeabi_dmul, (uintptr_t)__aeabi_ddiv,
        (uintptr_t)__aeabi_uldivmod,
    };
    EXPECT(is_in_rodd((uintptr_t)rodd_decode_f32));
    for (size_t i = 0; i < COUNT(own); i++) EXPECT(!is_in_rodd(own[i]));

    volatile float half = 0.5f;
    EXPECT(fabs(sinf(half) * sqrtf(half) / exp(half) - 0.205617) < 1e-5);
    return 0;
}
