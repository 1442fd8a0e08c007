#!/usr/bin/env bash
# Builds the program and both libraries for 64-bit Windows with MinGW, and runs them under Wine.
source "$(dirname "$0")/common.sh"
target=x86_64-pc-windows-gnu mingw=x86_64-w64-mingw32-gcc
for tool in $mingw wine; do
    command -v $tool >/dev/null ||
        fail "$tool is missing; on Debian: sudo apt-get install gcc-mingw-w64-x86-64-win32 wine wine64"
done

cross_cargo $target std,panic_unwind build --locked --release -p rodd-cli -p rodd-capi
built=$cross/$target/release
cp "$built"/rodd.{exe,dll} "$work"

# Rust's standard library seeds its hash tables from a DLL of Windows 10 that Wine 8 lacks.
$mingw -shared -x c - -ladvapi32 -o "$work/bcryptprimitives.dll" <<'END'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL ProcessPrng(void *data, SIZE_T size) { return RtlGenRandom(data, size); }
END

export WINEPREFIX=$out/wine WINEDEBUG=-all
printf '#!/bin/bash\nset -o pipefail\nwine "$@" | tr -d "\\r"\n' >"$work/run"
chmod +x "$work/run"
build() { $mingw -std=c99 "${STRICT[@]}" -O1 -Iinclude "$@" -o "$work/program.exe"; }

runs_demo rodd.exe "$work/run" "$work/rodd.exe"
build capi/tests/abi.c "$built/librodd.dll.a" -static -lpthread
"$work/run" "$work/program.exe"
build c_examples/discover.c "$built/librodd.a" -lws2_32 -luserenv -lntdll
finds_neighbors "the static library on Windows" "$work/run" "$work/program.exe"
echo "built rodd.exe, rodd.dll and librodd.a in $built"
