# Sourced by the other scripts: moves to the checkout's root, and gives them a folder in $work.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
out=$(realpath -m "${CARGO_TARGET_DIR:-target}")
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

# readme_block LANGUAGE
readme_block() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" README.md; }

# cross_cargo TARGET CRATES COMMAND ARGUMENTS...: Cargo for another target. Without rustup's copy
# of that target, Debian's compiler builds the standard library's CRATES for it.
cross_cargo() {
    local target=$1 crates=$2 command=$3
    shift 3
    if [ -d "$(rustc --print target-libdir --target "$target")" ]; then
        "$CARGO" "$command" --target "$target" --target-dir "$out/cross" "$@"
        return
    fi
    scripts/install-packages.sh rustc-web cargo-web rust-web-src
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
        /usr/bin/cargo "$command" -Zbuild-std="$crates" \
        --target "$target" --target-dir "$out/cross" "$@"
}
