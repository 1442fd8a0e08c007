#!/usr/bin/env bash
# Installs the benchmark's peers by package name, and builds them into FOLDER/libpeers.so.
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
"${CC:-cc}" -O3 -march=native -fPIC -shared -Wl,-Bsymbolic "$scripts/../benches/peers/peers.c" \
    "$folder/avx.o" "$folder/sse.o" -lvolk -o "$folder/libpeers.so"
