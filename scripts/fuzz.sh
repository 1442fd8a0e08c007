#!/usr/bin/env bash
# Fuzzes the recording parsers and the C entry points side by side, for SECONDS each.
seconds=${1:?usage: fuzz.sh SECONDS}
source "$(dirname "$0")/common.sh"
export PATH=$out/tools/bin:$PATH
command -v cargo-fuzz >/dev/null || "$CARGO" install --quiet --locked --debug --root "$out/tools" cargo-fuzz
# The address sanitizer is not yet stable in Rust.
export RUSTC_BOOTSTRAP=1

# One sound input of each kind, after the byte that picks its parser.
seeds=fuzz/corpus/recordings
mkdir -p $seeds
encode() { "$CARGO" run --quiet --release -- encode --slots 16 --density 9000 --address 1 -o "$work/$1"; }
encode a.sigmf-meta && encode b.sigmf
printf '\0RIFF\0\0\0\0WAVEfmt \20\0\0\0\1\0\2\0\1\0\0\0\4\0\0\0\4\0\20\0data\10\0\0\0iiqqiiqq' >$seeds/wav
printf '\1\223NUMPY\1\0\71\0%s' "{'descr': '<c8', 'fortran_order': False, 'shape': (2,2),}iiiiqqqq" >$seeds/npy
{ printf '\2' && cat "$work/a.sigmf-meta"; } >$seeds/metadata
printf '\2{"global":{"core:datatype":"ci8","core:num_channels":2,"core:offset":1,"core:trailing_bytes":1,
"core:dataset":"a.sigmf-data"},"captures":[{"core:sample_start":1,"core:header_bytes":3},
{"core:sample_start":9,"core:global_index":70}]}' >$seeds/captures
{ printf '\3' && cat "$work/b.sigmf"; } >$seeds/archive
printf '\4%s' 02:00:5e:10:00:01 >$seeds/address

cargo-fuzz build --debug-assertions
for target in recordings c_calls; do
    cargo-fuzz run --debug-assertions $target -- -max_total_time="$seconds" -timeout=30 -verbosity=0 \
        -print_final_stats=1 &
done
wait -n && wait -n
