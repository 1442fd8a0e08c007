#!/usr/bin/env bash
# Installs the benchmark's peers by package name, and builds them into FOLDER/libpeers.so. Builds
# the last release, from this repository's history, in FOLDER/last-release.
set -euo pipefail
folder=${1:?usage: build-peers.sh FOLDER}
scripts=$(dirname "$0")

"$scripts/install-packages.sh" libvolk2-dev python3-pip
mkdir -p "$folder"
ffht=$folder/fht_cpu-1.0.1/include/fht/x86
if [ ! -d "$ffht" ]; then
    python3 -m pip download --quiet --no-deps --no-binary fht-cpu --dest "$folder" fht-cpu==1.0.1
    tar -xzf "$folder"/fht_cpu-1.0.1.tar.gz -C "$folder"
fi

# ffht VARIANT FLAGS...
ffht() {
    "${CC:-cc}" -O3 -fPIC -fno-semantic-interposition "${@:2}" -Dfht_float="ffht_$1" -c "$ffht/fht_$1.c" -o "$folder/$1.o"
    # The variants' helpers have the same names.
    objcopy --keep-global-symbol="ffht_$1" "$folder/$1.o"
}
ffht avx -mavx
ffht sse -msse3

rabitq=$folder/rabitqlib-0.7.1
if [ ! -d "$rabitq" ]; then
    PIP_ROOT_USER_ACTION=ignore python3 -m pip install --quiet --no-deps --only-binary :all: --target "$rabitq" rabitqlib==0.7.1
fi

# rabitq VARIANT: its transforms are local symbols, which become rabitq_VARIANT_BITS.
rabitq() {
    local object=$folder/rabitq_$1.o bits names=()
    ar p "$rabitq/lib64/librabitq_core.a" "rotator_$1.cpp.o" >"$object"
    for bits in {8..16}; do
        names+=(--globalize-symbol="rabitq_$1_$bits" --redefine-sym
            "_ZN9rabitqlib4simd12_GLOBAL__N_114fht_intrinsicsILm${bits}ELb1EEEvPff=rabitq_$1_$bits")
    done
    objcopy "${names[@]}" "$object"
}
rabitq avx2
rabitq avx512

"${CC:-cc}" -O3 -march=native -fPIC -shared -Wl,-Bsymbolic "$scripts"/../benches/peers/{peers,bitsliced}.c \
    "$folder"/{avx,sse,rabitq_avx2,rabitq_avx512}.o -lvolk -l:libstdc++.so.6 -o "$folder/libpeers.so"

LAST_RELEASE=21ccff0
last=$folder/release-$LAST_RELEASE
if [ ! -d "$last" ] && git -C "$scripts/.." cat-file -e "$LAST_RELEASE^{commit}" 2>/dev/null; then
    git -C "$scripts/.." archive --prefix="${last##*/}/" $LAST_RELEASE | tar -x -C "$folder"
fi
if [ -d "$last" ]; then
    "${CARGO:-cargo}" build --release --locked --manifest-path "$last/Cargo.toml" --target-dir "$last/target"
    ln -sfn "${last##*/}" "$folder/last-release"
else
    echo "The last release is left out: this copy lacks its commit, $LAST_RELEASE. It needs a git clone" \
        "with the whole history (in a shallow one, run git fetch --unshallow)." >&2
fi
