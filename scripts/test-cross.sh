#!/usr/bin/env bash
# Runs on emulated microcontrollers, AArch64 and x86-64 without AVX. FOLDER has the host's build.
# On Debian it installs the compilers and emulators.
host=$(realpath "${1:?usage: test-cross.sh FOLDER}")
source "$(dirname "$0")/common.sh"
source scripts/boards.sh
scripts/install-packages.sh gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf \
    gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
install_arm_tools

"$CC" "${FIRMWARE_FLAGS[@]}" c_examples/firmware/main.c "$host/librodd.a" -lpthread -ldl -lm -o "$work/host"
"$work/host" >"$work/host.txt"
for target in thumbv7em-none-eabi{hf,} thumbv6m-none-eabi thumbv8m.main-none-eabihf \
    riscv32imac-unknown-none-elf; do
    install_rust_for $target
    use_target $target
    diff <(declared_functions | grep -v '_create\|_destroy') <(exported_names "$archive") ||
        fail "the exports of $target"
    on_board c_examples/firmware/main.c >"$work/board.txt" || fail "$target: $(cat "$work/board.txt")"
    diff "$work/host.txt" "$work/board.txt" || fail "$target and the host differ"
    [[ $target != thumb* ]] || on_board capi/tests/firmware/own_functions.c ||
        fail "$target replaced a function of the program's"
    passed "$target exports only rodd_ names, and finds the same neighbors as the host"
done
# One more archive would take a minute to build, and what breaks it is this crate.
"$CARGO" tree --locked -p rodd --edges normal --target riscv32imafc-unknown-none-elf >"$work/crates"
! grep radium "$work/crates" || fail "radium does not build for riscv32imafc"
TARGET= ROW= scripts/firmware-cost.sh budget
TARGET=thumbv7em-none-eabi ROW=0 scripts/firmware-cost.sh budget
ROW= scripts/firmware-stream.sh

install_rust_for aarch64-unknown-linux-gnu
export RODD_EXPECT_BACKEND=portable
tests=(--locked --profile emulated -p rodd-emulated-tests)
CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu" \
    cross_cargo aarch64-unknown-linux-gnu std test "${tests[@]}"
passed "AArch64"

if [ "$(uname -m)" = x86_64 ]; then
    without_avx="qemu-x86_64 -cpu qemu64"
    CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER=$without_avx "$CARGO" test "${tests[@]}"
    $without_avx "$host/rodd" demo | grep 'on the portable back end'
    passed "x86-64 without AVX"
fi
