#!/usr/bin/env bash
# The C tests and examples, against the libraries in FOLDER. RUNNER, such as valgrind, runs them.
libraries=$(realpath "${1:?usage: test-c.sh FOLDER}")
source "$(dirname "$0")/common.sh"
read -ra runner <<<"${RUNNER:-}"

for flags in -std=c99 "-std=c99 -fshort-enums" "-std=c11 -Wpadded -Wconversion"; do
    echo '#include "rodd.h"' | "$CC" $flags "${STRICT[@]}" -Iinclude -fsyntax-only -x c -
    passed "the header compiles with $flags"
done

build() { "$1" "$2" "${STRICT[@]}" -O1 -g -Iinclude "${@:3}" -lpthread -ldl -lm -o "$work/program"; }
static=$libraries/librodd.a shared=(-L"$libraries" -lrodd -Wl,-rpath,"$libraries")

for test in abi receiver node; do
    build "$CC" -std=c99 capi/tests/$test.c "${shared[@]}"
    "${runner[@]}" "$work/program"
done
if [ "$(uname -m)" = x86_64 ]; then
    build "$CC" -std=c99 capi/tests/sizes.c "${shared[@]}"
    "$work/program" capi/tests/sizes-0.1.0.txt || fail "a configuration needs more memory"
    passed "no configuration needs more memory than in 0.1.0"
    build "$CC" -std=c99 capi/tests/receiver_sizes.c "${shared[@]}"
    "$work/program" capi/tests/receiver-sizes.txt || fail "a receiver needs more memory"
    passed "no receiver needs more memory than when it was released"
fi
if getconf GNU_LIBC_VERSION &>/dev/null; then
    build "$CC" -std=c99 capi/tests/loading.c
    "$work/program" "$libraries/librodd.so" || fail "a call through dlopen allocated"
    passed "only _create allocates, through dlopen too"
fi
for example in discover static_memory; do
    build "$CC" -std=c99 c_examples/$example.c "$static"
    finds_neighbors $example.c "${runner[@]}" "$work/program"
done
recording=tests/data/samples/cheap-radios
build "$CC" -std=c99 c_examples/stream.c "$static"
"${runner[@]}" "$work/program" 72 4240 <$recording.cs16 | awk '/ dB/ { print $1 }' | sort |
    diff - <(grep -oE '"[0-9]+"' $recording.json | tr -d '"' | sort) || fail stream.c
passed stream.c

readme_block c >"$work/readme.c"
build "$CC" -std=c99 "$work/readme.c" "$static"
[ "$("${runner[@]}" "$work/program")" = 1234 ] || fail "the README's C example"
passed "the README's C example"

if command -v "$CXX" >/dev/null; then
    echo '#include "rodd.h"' | "$CXX" -std=c++11 "${STRICT[@]}" -Iinclude -fsyntax-only -x c++ -
    build "$CXX" -std=c++11 c_examples/discover.cpp "${shared[@]}"
    finds_neighbors discover.cpp "${runner[@]}" "$work/program"
    build "$CXX" -std=c++11 capi/tests/wrapper.cpp "${shared[@]}"
    "${runner[@]}" "$work/program"
else
    echo "skipped rodd.hpp: there is no C++ compiler"
fi
