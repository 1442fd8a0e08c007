#!/usr/bin/env bash
# The examples in a CMake project that builds rodd from source. FetchContent sees the last commit.
source "$(dirname "$0")/common.sh"
scripts/install-packages.sh cmake g++ ninja-build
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
