#!/usr/bin/env bash
# Builds the archive for a bare-metal TARGET: no standard library and no allocator.
target=${1:?usage: firmware.sh TARGET}
source "$(dirname "$0")/common.sh"

cross_cargo "$target" core rustc --locked --profile firmware -p rodd-capi --no-default-features \
    --crate-type staticlib
echo "built $out/cross/$target/firmware/librodd.a"
