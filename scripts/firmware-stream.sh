#!/usr/bin/env bash
# The stream receiver's flash, RAM, stack and instructions on a Cortex-M4F under QEMU, and a check
# that only its callers link it. ROW picks one row of capi/tests/firmware/stream.c.
source "$(dirname "$0")/common.sh"
source scripts/boards.sh
target=thumbv7em-none-eabihf tests=capi/tests/firmware
use_target $target

on_board -DNO_CONSOLE $tests/stream_flash.c || fail "the smallest program did not receive"
arm-none-eabi-size "$program" | awk 'NR == 2 { print "a program with the stream receiver:", $1 + $2, "bytes of flash" }'
on_board $tests/{stream,channel,meter,clock_counter}.c ${ROW:+-DONLY=$ROW} || fail "a row is past its limits"
passed "the stream receiver keeps to its budget"

# What only the receiver can call: the model of delays, the searches over starts and expected addresses,
# and their kernels and steps. Every decoder has the parts that size their memory.
parts='rodd::(receiver|chirp::(model::filter::Halves|search::(expected|scout|sliding))|kernel::chirp::(filter|sliding))'
parts+='|>::(cancel_flaw|look_past_the_starts|measure_colors|try_list)'
shared='frontend|carve|::room'

# receiver_bytes PATTERN: the receiver's code in a program that makes every call but those that match.
receiver_bytes() {
    archive=$cross/$target/firmware/librodd.a # Sealing strips the names.
    on_board $tests/frames_flash.c $(declared_functions | grep -vE "_create|_destroy|$1" | sed 's/^/-Wl,--undefined=/') ||
        fail "a program with more calls did not decode"
    arm-none-eabi-nm --demangle --print-size --radix=d "$program" |
        awk -v parts="$parts" -v shared="$shared" '$0 ~ parts && $0 !~ shared' | tee "$work/linked" |
        awk '{ sum += $2 } END { print sum + 0 }'
}
whole=$(receiver_bytes '^$')
for part in receiver:: model::filter::Halves search::{expected,scout,sliding} kernel::chirp::{filter,sliding} cancel_flaw; do
    grep -q "$part" "$work/linked" || fail "$part has another name now"
done
unasked=$(receiver_bytes 'rodd_receiver_|rodd_node_|rodd_config_check') checked=$(receiver_bytes 'rodd_receiver_|rodd_node_')
[ "$unasked" = 0 ] || fail "a program that does not call the receiver links $unasked bytes of it"
# To name a wrong field, it needs the receiver's limits and sizes.
[ "$checked" -le 6144 ] || fail "rodd_config_check links $checked bytes of the receiver"
passed "only its callers link the stream receiver ($whole bytes; $checked for rodd_config_check)"

node_bytes() { parts=rodd::node shared='^$' receiver_bytes "$1"; }
node=$(node_bytes '^$')
[ "$node" -gt 2048 ] || fail "the node's parts have other names now"
[ "$(node_bytes rodd_node_)" = 0 ] || fail "a program that does not call the node links some of it"
passed "only its callers link the node ($node bytes)"
