/* For qemu-riscv32, which has no flash to copy variables from. */

ENTRY(_start)
SECTIONS {
    .text 0x10000 : { *(.text* .rodata* .srodata*) }
    .data ALIGN(4K) : { *(.data* .sdata*) }
    .bss : { *(.bss* .sbss* COMMON) }
}
