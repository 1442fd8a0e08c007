#!/usr/bin/env bash
# Builds the archive for a bare-metal TARGET: no standard library and no allocator.
target=${1:?usage: firmware.sh TARGET}
source "$(dirname "$0")/common.sh"

# first_of COMMANDS...: the first that is installed.
first_of() {
    for tool; do command -v "$tool" && return; done
    fail "sealing the archive needs one of: $*"
}

# Rustup's toolchains bring a linker and an objcopy for every processor.
rust_tools=$(dirname "$(rustc --print target-libdir)")/bin
case $target in
    riscv*) gnu=riscv64-unknown-elf ;;
    aarch64*) gnu=aarch64-none-elf ;;
    *) gnu=arm-none-eabi ;;
esac
linker=$(first_of "$rust_tools/gcc-ld/ld.lld" $gnu-ld ld.lld)
objcopy=$(first_of "$rust_tools/rust-objcopy" $gnu-objcopy llvm-objcopy)

# Everything is compiled for size, except that short loops of known length are still unrolled, which
# the kernels need to stay in registers and opt-level "z" would forbid. Cargo adds these to a
# configuration file's flags, but RUSTFLAGS replaces both.
flags=$(echo -Cllvm-args=-{force-attribute=minsize,inline-threshold=40,enable-pre=0,enable-load-pre=0} \
    -Cllvm-args=-{disable-machine-licm,disable-postra-machine-licm,phi-node-folding-threshold=0} \
    -Cllvm-args=-unroll-{threshold=150,runtime=0,allow-partial=0,allow-peeling=0,max-upperbound=0})
[[ $target != thumbv7em* ]] || flags+=" --cfg=arm_dsp"
[[ $target != thumb*eabihf ]] || flags+=" --cfg=sealed_cortex_m"
[ -z "${RUSTFLAGS+set}" ] || RUSTFLAGS="$flags $RUSTFLAGS"
cross_cargo "$target" core rustc --locked --profile firmware -p rodd-capi --no-default-features \
    --crate-type staticlib --config "target.'cfg(all())'.rustflags = ['${flags// /\', \'}']"
archive=$out/cross/$target/firmware/librodd.a
# Outlined functions have the same names in each object, and one would bring its namesakes along.
LD_LIBRARY_PATH=$(rustc --print sysroot)/lib LD=$linker OBJCOPY=$objcopy \
    scripts/seal-archive.sh "$cross/$target/firmware/librodd.a" "$archive" --unique
echo "built $archive"
