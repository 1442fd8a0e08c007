# Sourced by the other scripts: moves to the checkout's root, and gives them a folder in $work.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
out=$(realpath -m "${CARGO_TARGET_DIR:-target}")
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
CARGO=${CARGO:-cargo} CC=${CC:-cc} CXX=${CXX:-c++}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

STRICT=(-Wall -Wextra -pedantic -Werror)

passed() { echo "test $* ... ok"; }
fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# finds_neighbors NAME COMMAND...: every example has the same three neighbors.
finds_neighbors() {
    local found
    found=$(timeout 120 "${@:2}" | cut -d' ' -f1 | xargs)
    [ "$found" = "1234 56789 1000000" ] || fail "$1 found '$found'"
    passed "$1"
}

# runs_demo NAME COMMAND...
runs_demo() {
    "${@:2}" demo | grep -E '^Found ([0-9]+) of \1, with 0 false' >/dev/null || fail "$1"
    passed "$1"
}

declared_functions() { sed -n 's/^function .*\(rodd_[a-z0-9_]*\) (.*/\1/p' "$root/capi/abi.txt" | sort; }
# exported_names [-D] LIBRARY
exported_names() { nm --defined-only --extern-only "$@" | awk 'NF == 3 { print $3 }' | sort; }

# manual_block LANGUAGE PAGE
manual_block() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$2"; }
readme_block() { manual_block "$1" README.md; }

has_rust_target() { [ -d "$(rustc --print target-libdir --target "$1" 2>/dev/null)" ]; }

# Without rustup's copy of a target, these packages build its standard library from source.
DEBIAN_RUST=(rustc-web cargo-web rust-web-src)
install_rust_for() { has_rust_target "$1" || scripts/install-packages.sh "${DEBIAN_RUST[@]}"; }

# cross_cargo TARGET CRATES COMMAND ARGUMENTS...: Cargo for another target, which needs these
# CRATES of the standard library. It installs nothing, and builds in $cross/TARGET.
cross=$out/cross/cargo
cross_cargo() {
    local target=$1 crates=$2 command=$3
    shift 3
    rustc --print target-list | grep -Fx -- "$target" >/dev/null ||
        fail "Rust has no target '$target'; see rustc --print target-list"
    if has_rust_target "$target"; then
        "$CARGO" "$command" --target "$target" --target-dir "$cross" "$@"
    elif [ -x /usr/bin/cargo ] && [ -d "$(/usr/bin/rustc --print sysroot)/lib/rustlib/src/rust/library" ]; then
        RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
            /usr/bin/cargo "$command" -Zbuild-std="$crates" --target "$target" --target-dir "$cross" "$@"
    else
        fail "Rust's library for $target is missing. Install it with one of:
    rustup target add $target
    sudo apt-get install ${DEBIAN_RUST[*]}    # Debian 12, without rustup"
    fi
}
