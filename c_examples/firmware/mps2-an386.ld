/* Arm's MPS2 board with the AN386 image, a Cortex-M4F, as QEMU emulates it.
   For its other images, --defsym moves the two origins. */

MEMORY {
    FLASH (rx) : ORIGIN = DEFINED(flash_origin) ? flash_origin : 0x00000000, LENGTH = 2M
    RAM (rw)   : ORIGIN = DEFINED(ram_origin) ? ram_origin : 0x20000000, LENGTH = 2M
}

SECTIONS {
    .text : {
        KEEP(*(.vectors))
        /* The library is kept together so that tests can tell its code from the program's. */
        rodd_flash_start = .;
        *librodd.a:(.text* .rodata*)
        rodd_flash_end = .;
        *(.text* .rodata*)
    } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    .data : ALIGN(8) {
        data_start = .;
        *librodd.a:(.data*)
        rodd_data_end = .;
        *(.data*)
        data_end = .;
    } > RAM AT > FLASH
    data_in_flash = LOADADDR(.data);

    .bss : ALIGN(8) {
        bss_start = .;
        *librodd.a:(.bss*)
        rodd_bss_end = .;
        *(.bss* COMMON)
        bss_end = .;
    } > RAM

    end = .; /* Where newlib starts the heap that its printf uses. */
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
