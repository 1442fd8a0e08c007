#!/usr/bin/env bash
# Every way of getting rodd, tried from outside the checkout. Those through Git see its last commit.
source "$(dirname "$0")/common.sh"
scripts/install-packages.sh pkg-config cmake g++

prefix=$work/prefix
make --silent all
(umask 077 && make --silent install DESTDIR="$work/stage" PREFIX="$prefix")
[ ! -e "$prefix" ] || fail "make install wrote outside DESTDIR"
mv "$work/stage$prefix" "$prefix"
[ -z "$(find "$prefix" ! -type l ! -perm 644 ! -perm 755)" ] || fail "the modes follow the umask"
# With no Cargo, as under sudo, make installs what is built.
odd_prefix="$work/home/R&D's radios"
HOME=$work/home make --silent install CARGO=absent PREFIX="~/${odd_prefix##*/}"
cp -r c_examples "$work"
readme_block rust >"$work/readme.rs"
"$CARGO" package --quiet --no-verify --allow-dirty -p rodd -p rodd-capi -p rodd-cli
cd "$work"

runs_demo "make install" "$prefix/bin/rodd"

readelf -d "$prefix/lib/librodd.so" | grep "SONAME.*\[librodd.so.${version%%.*}\]" >/dev/null || fail "SONAME"
diff <(declared_functions) <(exported_names -D "$prefix/lib/librodd.so") || fail "librodd.so's exports"
diff <(declared_functions) <(exported_names "$prefix/lib/librodd.a") || fail "librodd.a's exports"
passed "both libraries export the header's functions and nothing else"

export PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib
"$CC" c_examples/discover.c $(pkg-config --cflags --libs rodd) -o shared
finds_neighbors "pkg-config" ./shared
"$CC" -static c_examples/discover.c $(pkg-config --static --cflags --libs rodd) -o static
finds_neighbors "pkg-config --static" ./static

[ "$(pkg-config --define-variable=prefix=/moved --cflags --libs rodd | xargs)" = \
    "-I/moved/include -L/moved/lib -lrodd" ] || fail "rodd.pc ignores a redefined prefix"
PKG_CONFIG_PATH=$odd_prefix/lib/pkgconfig pkg-config --cflags --libs rodd |
    xargs "$CC" c_examples/discover.c -o odd
finds_neighbors "a prefix with ~ and a space" env LD_LIBRARY_PATH="$odd_prefix/lib" ./odd

for place in "$prefix" "$odd_prefix"; do
    rm -rf build
    cmake -S c_examples -B build -DCMAKE_PREFIX_PATH="$place" >/dev/null
    cmake --build build >/dev/null
    for program in discover discover_cpp static_memory; do
        finds_neighbors "find_package in ${place##*/}: $program" env -u LD_LIBRARY_PATH build/$program
    done
done

# cmake_finds REQUEST [POINTER_SIZE]
cmake_finds() {
    rm -rf request && mkdir request
    printf '%s\n' 'cmake_minimum_required(VERSION 3.19)' 'project(request NONE)' \
        "set(CMAKE_SIZEOF_VOID_P ${2:-$(($(getconf LONG_BIT) / 8))})" \
        "find_package(rodd $1 REQUIRED NO_DEFAULT_PATH PATHS [[$prefix]])" >request/CMakeLists.txt
    cmake -S request -B request/build &>/dev/null
}
for request in "" 0.1 "$version EXACT" "0.0.1...$version" "$version...<99"; do
    cmake_finds "$request" || fail "find_package refused '$request'"
done
for request in 0.99 99 "0.0.1...<$version" 0.0.1...0.0.2 0.99...99; do
    ! cmake_finds "$request" || fail "find_package accepted '$request'"
done
! cmake_finds "" 2 || fail "find_package accepted another pointer size"
passed "find_package honors versions, ranges and the pointer size"

echo '#[unsafe(no_mangle)] pub extern "C" fn other(n: u32) -> usize { n.to_string().len() }' >other.rs
for flags in "-Cpanic=unwind" "-Cpanic=abort -Clto"; do
    rustc --edition 2024 --crate-type staticlib -O $flags other.rs
    for order in "libother.a $prefix/lib/librodd.a" "$prefix/lib/librodd.a libother.a"; do
        "$CC" c_examples/discover.c -I"$prefix/include" -u other $order -lpthread -ldl -lm -o both
    done
    finds_neighbors "beside another Rust library built with $flags" ./both
done

"$CARGO" install --quiet --locked --debug --git "file://$root" --root from-git --target-dir packaged
runs_demo "cargo install --git" from-git/bin/rodd

for crate in rodd rodd-capi rodd-cli; do tar -xzf "$out/package/$crate-$version.crate"; done
mkdir -p user/src
cp readme.rs user/src/main.rs
cat >user/Cargo.toml <<END
[package]
name = "user"
edition = "2024"
[dependencies]
rodd = "$version"
END
cat >Cargo.toml <<END
[workspace]
members = ["user", "rodd-capi-$version", "rodd-cli-$version"]
exclude = ["rodd-$version"]
resolver = "3"
[patch.crates-io]
rodd = { path = "rodd-$version" }
END
cp "$root/Cargo.lock" .
"$CARGO" build --quiet --target-dir packaged
runs_demo "the packaged program" packaged/debug/rodd
"$CC" c_examples/discover.c -I"rodd-capi-$version/include" packaged/debug/librodd.a -lpthread -ldl -lm \
    -o packaged-c
diff -r "$root/include" "rodd-capi-$version/include" || fail "the packaged headers"
finds_neighbors "the packaged C library" ./packaged-c
[ "$(packaged/debug/user)" = 1234 ] || fail "a Rust program on the packaged library"
passed "the README's Rust example, on the packaged library"
