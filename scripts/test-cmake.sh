#!/usr/bin/env bash
# The examples in a CMake project that builds rodd from source. FetchContent sees the last commit.
source "$(dirname "$0")/common.sh"
scripts/install-packages.sh cmake g++ ninja-build clang
project="$work/a project"
mkdir "$project"
cp -r c_examples "$project"

# builds_with NAME GENERATOR, with the lines that bring rodd in on standard input.
builds_with() {
    {
        echo 'cmake_minimum_required(VERSION 3.16)'
        echo 'project(radio C CXX)'
        cat
        echo 'add_subdirectory(c_examples)'
    } >"$project/CMakeLists.txt"
    local build=$project/$1
    { cmake -S "$project" -B "$build" -G "$2" && cmake --build "$build"; } &>"$work/log" ||
        fail "$1: $(cat "$work/log")"
    for program in discover discover_cpp static_memory; do
        finds_neighbors "$1: $program" "$build/c_examples/$program"
    done
}

builds_with add_subdirectory "Unix Makefiles" <<END
add_subdirectory("$root" rodd)
END
diff <(declared_functions) <(exported_names "$project/add_subdirectory/rodd/librodd.a") ||
    fail "rodd::static's exports"

builds_with FetchContent Ninja <<END
include(FetchContent)
FetchContent_Declare(rodd GIT_REPOSITORY "file://$root" GIT_TAG $(git rev-parse HEAD))
FetchContent_MakeAvailable(rodd)
END

# A cross build for this very machine, with a compiler that notes how Cargo calls it.
host=$(rustc -vV | sed -n 's/^host: //p')
ln -s / "$work/a sysroot"
cat >"$work/compiler" <<END
#!/bin/sh
case "\$*" in *librodd.so*) printf '%s\n' "\$@" >"$work/linked" ;; esac
exec clang "\$@"
END
chmod +x "$work/compiler"
cat >"$work/toolchain.cmake" <<END
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_C_COMPILER "$work/compiler")
set(CMAKE_C_COMPILER_TARGET $host)
set(CMAKE_SYSROOT "$work/a sysroot")
set(CMAKE_SHARED_LINKER_FLAGS_INIT -Wl,-z,nodelete)
set(RODD_RUST_TARGET $host CACHE STRING "")
END
# Only the link is of interest, so nothing is optimized.
{ cmake -S . -B "$work/cross" -G Ninja --toolchain "$work/toolchain.cmake" &&
    CARGO_PROFILE_RELEASE_OPT_LEVEL=0 cmake --build "$work/cross" --target rodd_cargo; } &>"$work/log" ||
    fail "a toolchain file: $(cat "$work/log")"
for flag in "--sysroot=$work/a sysroot" "--target=$host" -Wl,-z,nodelete; do
    grep -Fxq -- "$flag" "$work/linked" || fail "Cargo linked without $flag"
done
passed "a toolchain file's sysroot, target and flags reach Cargo's linker"
