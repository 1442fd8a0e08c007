//! The square root, and the copies and clears that compiled code calls, smaller and quicker than Rust's own.
//!
//! Only the C archive has them, which hides them from the rest of a program. Every core with hard floats
//! loads single words from any address.

// SAFETY: with hard floats, the argument and the result are both in s0.
#[unsafe(naked)]
pub(crate) extern "C" fn sqrt(value: f32) -> f32 {
    core::arch::naked_asm!(".fpu fpv4-sp-d16", "vsqrt.f32 s0, s0", "bx lr")
}

// SAFETY: each does what Arm's run-time ABI asks of it, and changes only r0 to r3, r12 and the flags.
core::arch::global_asm!(
    r#"
    .syntax unified
    .section .text.rodd_memory, "ax", %progbits
    .macro entry name
        .global \name
        .type \name, %function
        .thumb_func
        \name:
    .endm

    entry __aeabi_memmove8
    entry __aeabi_memmove4
        cmp r0, r1
        bls 3f
    2:  subs r2, #1
        itt hs
        ldrbhs r3, [r1, r2]
        strbhs r3, [r0, r2]
        bhi 2b
        bx lr

    entry __aeabi_memcpy8
    entry __aeabi_memcpy4
    3:  subs r2, #8
        itt hs
        ldmhs r1!, {{r3, r12}}
        stmhs r0!, {{r3, r12}}
        bhs 3b
        adds r2, #8
    entry __aeabi_memcpy
    4:  subs r2, #4
        itt hs
        ldrhs r3, [r1], #4
        strhs r3, [r0], #4
        bhs 4b
        adds r2, #4
    5:  subs r2, #1
        itt hs
        ldrbhs r3, [r1], #1
        strbhs r3, [r0], #1
        bhi 5b
        bx lr

    entry __aeabi_memclr8
    entry __aeabi_memclr4
        movs r2, #0
        movs r3, #0
    6:  subs r1, #16
        itt hs
        stmhs r0!, {{r2, r3}}
        stmhs r0!, {{r2, r3}}
        bhs 6b
        adds r1, #16
    7:  subs r1, #1
        it hs
        strbhs r2, [r0], #1
        bhi 7b
        bx lr
    .text
"#
);
