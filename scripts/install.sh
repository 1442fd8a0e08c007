#!/usr/bin/env bash
# `make install`: copies the build in FOLDER to PREFIX, BINDIR, LIBDIR and INCLUDEDIR, under DESTDIR.
built=$(realpath "${1:?usage: install.sh FOLDER}")
source "$(dirname "$0")/common.sh"
umask 022
for file in rodd librodd.so librodd.a; do
    [ -f "$built/$file" ] || fail "$built/$file is missing: run make first"
done

# Not every shell expands the ~ in PREFIX=~/.local, and make never does.
absolute() {
    local path=$1 first=${1%%/*} home
    if [[ $first = '~' ]]; then
        path=${HOME:?}${path#'~'}
    elif [[ $first = '~'* ]]; then
        home=$(getent passwd "${first#'~'}" | cut -d: -f6) || fail "there is no home folder $first"
        path=$home${path#"$first"}
    fi
    [ -z "$path" ] || realpath --canonicalize-missing --no-symlinks -- "$path"
}
stage=$(absolute "${DESTDIR:-}")
prefix=$(absolute "$PREFIX")
bindir=$(absolute "$BINDIR")
libdir=$(absolute "$LIBDIR")
includedir=$(absolute "$INCLUDEDIR")
lib=$stage$libdir major=${version%%.*}

# A path as pkg-config reads it, and in terms of ${prefix} so that it follows a redefined one.
pc_escaped() { sed 's/[ "#'\''\\]/\\&/g' <<<"$1"; }
pc_path() { pc_escaped "${1/#"$prefix"\//'${prefix}/'}"; }

# Byte 4 of an ELF file is 1 for 32 bits and 2 for 64.
pointer_size=$((4 * $(od -An -tu1 -j4 -N1 "$built/librodd.so")))

declare -A values=(
    [PREFIX]=$(pc_escaped "$prefix") [LIBDIR]=$(pc_path "$libdir") [INCLUDEDIR]=$(pc_path "$includedir")
    [LIB_TO_INCLUDE]=$(realpath --canonicalize-missing --no-symlinks --relative-to="$libdir" "$includedir")
    [VERSION]=$version [MAJOR]=$major [POINTER_SIZE]=$pointer_size
)
# fill NAME FOLDER
fill() {
    local text
    text=$(<"capi/packaging/$1.in")
    for name in "${!values[@]}"; do text=${text//@$name@/"${values[$name]}"}; done
    printf '%s\n' "$text" >"$work/$1"
    install -m 644 "$work/$1" "$2"
}

mkdir -p "$stage$bindir" "$stage$includedir" "$lib/pkgconfig" "$lib/cmake/rodd"
install -m 755 "$built/rodd" "$stage$bindir"
install -m 644 include/rodd.h include/rodd.hpp "$stage$includedir"
install -m 755 "$built/librodd.so" "$lib/librodd.so.$version"
ln -sf "librodd.so.$version" "$lib/librodd.so.$major"
ln -sf "librodd.so.$major" "$lib/librodd.so"
scripts/seal-archive.sh "$built/librodd.a" "$lib/librodd.a"
fill rodd.pc "$lib/pkgconfig"
fill rodd-config.cmake "$lib/cmake/rodd"
fill rodd-config-version.cmake "$lib/cmake/rodd"
echo "installed rodd $version in $stage$prefix"
