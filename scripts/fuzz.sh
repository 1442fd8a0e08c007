#!/usr/bin/env bash
# Fuzzes TARGETS side by side, for SECONDS each: by default the recording parsers and the C calls.
seconds=${1:?usage: fuzz.sh SECONDS [TARGETS...]}
shift
source "$(dirname "$0")/common.sh"
[ $# -gt 0 ] || set -- recordings c_calls node_calls

# One sound input of each kind, after the byte that picks its parser.
seed_recordings() {
    local seeds=fuzz/corpus/recordings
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
    printf '\4\357\273\277sep=;\r\naddress;name\r\n# fleet\n0x4d2;"a ""b"""\n0.0.0.7 // c\n' >$seeds/list
    printf '\5%s' 02:00:5e:10:00:01 >$seeds/address

    # The same, compressed and archived.
    scripts/install-packages.sh xz-utils zip
    tail -c +2 $seeds/wav >"$work/a.wav"
    for packer in gzip xz; do
        { printf '\0' && $packer <"$work/a.wav"; } >$seeds/wav-$packer
        { printf '\1' && tail -c +2 $seeds/npy | $packer | $packer; } >$seeds/npy-$packer-twice
        { printf '\3' && $packer <"$work/b.sigmf"; } >$seeds/archive-$packer
    done
    zipped() { rm -f "$work/a.zip" && (cd "$work" && zip -q a.zip "$@") && printf '\3' && cat "$work/a.zip"; }
    zipped a.sigmf-{meta,data} >$seeds/zip
    zipped -0 a.sigmf-{meta,data} >$seeds/zip-stored
    zipped -fz a.wav >$seeds/zip64
}
[[ " $* " != *" recordings "* ]] || seed_recordings

# With a target named, the flags leave build scripts alone.
host=$(rustc --print host-tuple)
coverage=-Cllvm-args=-sanitizer-coverage
flags=(-Cpasses=sancov-module "$coverage"-{level=4,inline-8bit-counters,pc-table,trace-compares})
RUSTFLAGS=${flags[*]} \
    "$CARGO" build --release --manifest-path fuzz/Cargo.toml --target "$host" --target-dir "$out/fuzz" \
    "${@/#/--example=}"
for target; do
    mkdir -p fuzz/corpus/$target fuzz/artifacts
    "$out/fuzz/$host/release/examples/$target" fuzz/corpus/$target -artifact_prefix=fuzz/artifacts/ \
        -max_total_time="$seconds" -timeout=30 -verbosity=0 -print_funcs=0 -print_final_stats=1 \
        -close_fd_mask=2 &
done
for _; do wait -n; done
