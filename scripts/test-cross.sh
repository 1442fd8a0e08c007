#!/usr/bin/env bash
# Runs on an emulated Cortex-M4F, AArch64 and x86-64 without AVX. FOLDER has the host's build.
host=$(realpath "${1:?usage: test-cross.sh FOLDER}")
source "$(dirname "$0")/common.sh"
scripts/install-packages.sh gcc-arm-none-eabi libnewlib-arm-none-eabi gcc-aarch64-linux-gnu \
    libc6-dev-arm64-cross qemu-user

# Installing this package can remove a newer qemu-utils, so it is only unpacked.
qemu_arm=$(command -v qemu-system-arm || echo "$out/qemu/usr/bin/qemu-system-arm")
if [ ! -x "$qemu_arm" ]; then
    scripts/install-packages.sh libaio1 libbpf1 libcapstone4 libfdt1 libfuse3-3 libibverbs1 libnuma1 \
        libpixman-1-0 libpmem1 librdmacm1 libslirp0 liburing2 libvdeplug2
    (cd "$work" && apt-get download -qq qemu-system-arm 2>/dev/null)
    dpkg -x "$work"/qemu-system-arm*.deb "$out/qemu"
fi

SOURCE=(-std=gnu99 -Wall -Wextra -Werror -Os -Iinclude -Wa,-Itests/data/samples)
on_cortex_m4() {
    arm-none-eabi-gcc "${SOURCE[@]}" -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 \
        --specs=rdimon.specs -nostartfiles -Tc_examples/firmware/mps2-an386.ld \
        -Wl,--gc-sections,-z,noexecstack c_examples/firmware/startup.c "$1" \
        "$out/cross/thumbv7em-none-eabihf/firmware/librodd.a" -o "$work/firmware.elf"
    timeout 120 "$qemu_arm" -M mps2-an386 -display none -nic none -monitor none -serial none \
        -semihosting-config enable=on,target=native -kernel "$work/firmware.elf" 2>&1 </dev/null |
        grep -v 'nic .* has no peer'
}

scripts/firmware.sh thumbv7em-none-eabihf
"$CC" "${SOURCE[@]}" c_examples/firmware/main.c "$host/librodd.a" -lpthread -ldl -lm -o "$work/host"
"$work/host" >"$work/host.txt"
on_cortex_m4 c_examples/firmware/main.c | tee "$work/firmware.txt"
diff "$work/host.txt" "$work/firmware.txt" || fail "the Cortex-M4F and the host differ"
passed "a Cortex-M4F finds the same neighbors as the host"
on_cortex_m4 capi/tests/firmware_budget.c || fail "the firmware is past its budget"
passed "the firmware keeps to its budget"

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
