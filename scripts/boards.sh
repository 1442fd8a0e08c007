# Sourced after common.sh: links C programs with a bare-metal archive, and runs them under QEMU.

# Installing this package can remove a newer qemu-utils, so it is only unpacked.
qemu_arm=$(command -v qemu-system-arm || echo "$out/qemu/usr/bin/qemu-system-arm")
install_arm_tools() {
    scripts/install-packages.sh gcc-arm-none-eabi libnewlib-arm-none-eabi
    [ ! -x "$qemu_arm" ] || return 0
    scripts/install-packages.sh libaio1 libbpf1 libcapstone4 libfdt1 libfuse3-3 libibverbs1 libnuma1 \
        libpixman-1-0 libpmem1 librdmacm1 libslirp0 liburing2 libvdeplug2
    (cd "$work" && apt-get download -qq qemu-system-arm 2>/dev/null)
    mkdir -p "$out"
    dpkg -x "$work"/qemu-system-arm*.deb "$out/qemu"
}

# use_target TARGET: builds its archive, and chooses the compiler and emulator for what follows.
use_target() {
    local arm=(arm-none-eabi-gcc -mthumb --specs=rdimon.specs -nostartfiles) board=mps2-an386
    case $1 in
        thumbv7em-none-eabihf) arm+=(-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16) ;;
        thumbv7em-none-eabi) arm+=(-mcpu=cortex-m4 -mfloat-abi=soft) ;;
        # QEMU has no Cortex-M0+ with enough RAM, so a Cortex-M3 runs its code.
        thumbv6m-none-eabi) arm+=(-mcpu=cortex-m0plus) board=mps2-an385 ;;
        thumbv8m.main-none-eabihf)
            arm+=(-mcpu=cortex-m33 -mfloat-abi=hard -mfpu=fpv5-sp-d16) board=mps2-an505
            arm+=(-Wl,--defsym=flash_origin=0x10000000,--defsym=ram_origin=0x38000000)
            ;;
        riscv32imac-unknown-none-elf) ;;
        *) fail "there is no emulated board for $1" ;;
    esac
    if [[ $1 = thumb* ]]; then
        compiler=("${arm[@]}" -Wl,-T,c_examples/firmware/mps2-an386.ld c_examples/firmware/startup.c)
        emulator=("$qemu_arm" -M $board -icount shift=0 -display none -nic none -monitor none
            -serial none -semihosting-config enable=on,target=native -kernel)
    else
        compiler=(riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 --specs=picolibc.specs
            --oslib=semihost -nostartfiles -Tcapi/tests/firmware/riscv.ld capi/tests/firmware/riscv_start.S)
        emulator=(qemu-riscv32)
    fi
    for tool in "${compiler[0]}" "${emulator[0]}"; do
        command -v "$tool" >/dev/null || fail "${tool##*/} is missing; on Debian, make cross installs it"
    done
    scripts/firmware.sh "$1" >/dev/null
    archive=$out/cross/$1/firmware/librodd.a
}

FIRMWARE_FLAGS=(-std=gnu99 -Wall -Wextra -Werror -Os -Iinclude -Wa,-Itests/data/samples)
program=$work/firmware.elf

# on_board SOURCES_AND_FLAGS...: links $program and runs it. Its status is that of main.
on_board() {
    "${compiler[@]}" "${FIRMWARE_FLAGS[@]}" -Wl,--gc-sections,-z,noexecstack "$@" "$archive" -lm \
        -o "$program" || return
    timeout 600 "${emulator[@]}" "$program" 2>&1 </dev/null | sed '/nic .* has no peer/d'
}
