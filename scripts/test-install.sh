#!/usr/bin/env bash
# Every way of getting rodd, tried from outside the checkout. Those through Git see its last commit.
source "$(dirname "$0")/common.sh"
scripts/install-packages.sh pkg-config cmake g++
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

prefix=$work/prefix
make --silent install DESTDIR="$work/stage" PREFIX="$prefix"
[ ! -e "$prefix" ] || fail "make install wrote outside DESTDIR"
mv "$work/stage$prefix" "$prefix"
cp -r c_examples "$work"
readme_block rust >"$work/readme.rs"
"$CARGO" package --quiet --no-verify --allow-dirty -p rodd -p rodd-capi -p rodd-cli
cd "$work"

runs_demo() {
    "$2" demo | grep -E '^Found ([0-9]+) of \1, with 0 false' >/dev/null || fail "$1"
    passed "$1"
}
runs_demo "make install" "$prefix/bin/rodd"

readelf -d "$prefix/lib/librodd.so" | grep "SONAME.*\[librodd.so.${version%%.*}\]" >/dev/null || fail "SONAME"
declared=$(sed -n 's/^function .*\(rodd_[a-z0-9_]*\) (.*/\1/p' "$root/capi/abi.txt" | sort)
names() { nm --defined-only --extern-only "$@" | awk 'NF == 3 { print $3 }' | sort; }
diff <(echo "$declared") <(names -D "$prefix/lib/librodd.so") || fail "librodd.so's exports"
diff <(echo "$declared") <(names "$prefix/lib/librodd.a") || fail "librodd.a's exports"
passed "both libraries export the header's functions and nothing else"

export PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib
"$CC" c_examples/discover.c $(pkg-config --cflags --libs rodd) -o shared
finds_neighbors "pkg-config" ./shared
"$CC" -static c_examples/discover.c $(pkg-config --static --cflags --libs rodd) -o static
finds_neighbors "pkg-config --static" ./static

cmake -S c_examples -B build -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build build >/dev/null
for program in discover discover_cpp static_memory; do
    finds_neighbors "CMake's $program" build/$program
done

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
"$CC" c_examples/discover.c -I"$prefix/include" packaged/debug/librodd.a -lpthread -ldl -lm -o packaged-c
finds_neighbors "the packaged C library" ./packaged-c
[ "$(packaged/debug/user)" = 1234 ] || fail "a Rust program on the packaged library"
passed "the README's Rust example, on the packaged library"
