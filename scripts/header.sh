#!/usr/bin/env bash
# update: regenerates include/rodd.h, and adds what is new in it to capi/abi.txt.
# check:  fails if either is stale, or if the header has lost or changed a line of capi/abi.txt.
mode=${1:?usage: header.sh update|check}
source "$(dirname "$0")/common.sh"
export LC_ALL=C
CBINDGEN=0.29.4

# Everything in HEADER that a compiled program depends on, one fact per line.
facts() {
    {
        gcc -dM -E -x c "$1" | awk '$2 ~ /^RODD_/ && $2 !~ /^RODD_(H|VERSION)$/ { print "constant", $2, $3 }'
        gcc -fsyntax-only -aux-info "$work/prototypes" -x c "$1"
        sed -n 's/.*extern \(.*rodd_.*\);/function \1/p' "$work/prototypes"
        gcc -E -P -x c "$1" | awk '
            /^typedef struct {$/ { count = 0; next }
            /^} rodd_/ { for (i = 0; i < count; i++) printf "field %s %02d%s\n", $2, i, fields[i] }
            /^ / { fields[count++] = $0 }' | tr -d ';' | tr -s ' '
    } | sort
}
broken_by() { facts "$1" | comm -23 capi/abi.txt -; }

[ "$("$out/tools/bin/cbindgen" --version 2>/dev/null)" = "cbindgen $CBINDGEN" ] ||
    "$CARGO" install --quiet --locked --debug --root "$out/tools" --target-dir "$work" cbindgen@$CBINDGEN
"$out/tools/bin/cbindgen" --quiet --config cbindgen.toml capi/src/lib.rs --output "$work/rodd.h"

if [ "$mode" = update ]; then
    cp "$work/rodd.h" include/rodd.h
    facts include/rodd.h | sort -u -o capi/abi.txt capi/abi.txt -
fi

diff include/rodd.h "$work/rodd.h" || fail "include/rodd.h is stale: run make header"
[ -z "$(broken_by include/rodd.h)" ] || fail "the ABI has lost: $(broken_by include/rodd.h)"
facts include/rodd.h | diff capi/abi.txt - || fail "capi/abi.txt is stale: run make header"
passed "the header is current and keeps the ABI"

for edit in 's/float snr_db/double snr_db/' 's/uint32_t count;/uint32_t added;\n &/' \
    's/ERROR_LENGTH -2/ERROR_LENGTH -20/' 's/_f32(float \*data, size_t/_f32(float *data, int/' \
    '/rodd_version_text/d'; do
    sed "$edit" include/rodd.h >"$work/broken.h"
    [ -n "$(broken_by "$work/broken.h")" ] || fail "the ABI check missed $edit"
done
sed 's/^} rodd_report;/    uint64_t later;\n&/' include/rodd.h >"$work/grown.h"
[ -z "$(broken_by "$work/grown.h")" ] || fail "the ABI check refused an appended field"
passed "the ABI check catches five real breaks and allows growth"
