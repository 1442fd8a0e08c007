#!/usr/bin/env bash
# budget:  the frame decoder's flash, RAM, stack and instructions under QEMU. Fails past their limits,
#          of which a core with soft floats has only that on RAM.
# profile: where its instructions go.
# TARGET picks another Cortex-M than the M4F, and ROW one row of capi/tests/firmware/frames.c.
mode=${1:?usage: firmware-cost.sh budget|profile}
source "$(dirname "$0")/common.sh"
source scripts/boards.sh
target=${TARGET:-thumbv7em-none-eabihf}
[[ $target = thumb* ]] || fail "only a Cortex-M can be measured"
tests=capi/tests/firmware
frames=($tests/{frames,channel,meter}.c)

budget() {
    use_target "$target"
    on_board -DNO_CONSOLE $tests/frames_flash.c || fail "the smallest program did not decode"
    local flash
    flash=$(arm-none-eabi-size "$program" | awk 'NR == 2 { print $1 + $2 }')
    echo "a program with the frame decoder: $flash bytes of flash"
    on_board "${frames[@]}" $tests/clock_counter.c ${ROW:+-DONLY=$ROW} || fail "a row is past its limits"
    [[ $target != *eabihf ]] || [ "$flash" -le $((128 * 1024)) ] || fail "the program is past 128 KiB of flash"
    passed "$target keeps to its budget"
}

# top TITLE: the largest sums among lines of "SHARE NAME".
top() {
    printf '\n%s\n' "$1"
    awk '{ share = $1; $1 = ""; sum[$0] += share } END { for (name in sum) printf "%5.1f%%%s\n", sum[name], name }' |
        sort -rn | sed -n "1,${TOP:-25}p"
}

profile() {
    CARGO_PROFILE_FIRMWARE_DEBUG=limited use_target "$target"
    archive=$cross/$target/firmware/librodd.a # Sealing strips the names.
    # The interrupts add to the stack and the count, so the row's limits do not apply.
    on_board "${frames[@]}" $tests/clock_sampler.c -DONLY="${ROW:-0}" >"$work/output" || true
    grep '^sampled' "$work/output" >"$work/samples" || fail "$(cat "$work/output")"
    cut -d' ' -f2 "$work/samples" | arm-none-eabi-addr2line -a -f -i -C -e "$program" >"$work/places"

    # Each place is an address, then a function and a line for each level of inlining, inmost first.
    awk -v work="$work" '
        function finish() {
            if (!share) return
            print share, outer >work "/functions"
            print share, own ? own : outer >work "/lines"
        }
        NR == FNR { counts[NR] = $3; total += $3; next }
        /^0x/ { finish(); share = 100 * counts[++place] / total; own = ""; next }
        {
            outer = $0
            getline line
            if (!own && line !~ /\/(library|registry)\// && sub(/.*\/src\//, "", line)) own = line " " outer
        }
        END { finish() }' "$work/samples" "$work/places"
    top "Functions, with what is inlined into them:" <"$work/functions"
    top "Our own lines, with what they inline from other crates:" <"$work/lines"
    cp "$program" "$out/cross/profile.elf"
    printf '\nTo read the code: arm-none-eabi-objdump -dlC %s\n' "$out/cross/profile.elf"
}

case $mode in
    budget | profile) $mode ;;
    *) fail "usage: firmware-cost.sh budget|profile" ;;
esac
