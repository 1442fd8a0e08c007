#!/usr/bin/env bash
# Copies a static library with only its rodd_ names left visible. Its copy of Rust's standard
# library then cannot clash with that of another Rust library in the same program, and its memcpy,
# sinf and soft floats cannot replace the program's. LD, OBJCOPY and AR name a cross toolchain's.
# Further arguments go to the linker.
set -euo pipefail
input=${1:?usage: seal-archive.sh INPUT OUTPUT} output=${2:?}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

readelf --wide --syms "$input" | awk '$4 == "FUNC" && $7 != "UND" && $8 ~ /^rodd_/ { print $8 }' |
    sort -u >"$work/names"
sed 's/^/--undefined=/' "$work/names" >"$work/roots"
"${LD:-ld}" --relocatable --gc-sections --force-group-allocation "${@:3}" @"$work/roots" "$input" \
    -o "$work/rodd.o"
"${OBJCOPY:-objcopy}" --keep-global-symbols="$work/names" --strip-unneeded \
    --remove-section=.llvmbc --remove-section=.llvmcmd "$work/rodd.o"
"${AR:-ar}" rcsD "$work/librodd.a" "$work/rodd.o"
install -D -m 644 "$work/librodd.a" "$output"
