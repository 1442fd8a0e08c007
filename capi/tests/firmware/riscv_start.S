// The start of a program under qemu-riscv32, which loads it whole and gives it a stack.
    .globl _start
_start:
    call main
    tail _exit
