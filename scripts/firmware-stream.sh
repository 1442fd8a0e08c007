#!/usr/bin/env bash
# The stream receiver's flash, RAM, stack and instructions on a Cortex-M4F under QEMU, and a check
# that only its callers link it. ROW picks one row of capi/tests/firmware/stream.c.
source "$(dirname "$0")/common.sh"
source scripts/boards.sh
target=thumbv7em-none-eabihf tests=capi/tests/firmware
use_target $target

on_board $tests/stream_flash.c || fail "the smallest program did not receive"
arm-none-eabi-size "$program" | awk 'NR == 2 { print "a program with the stream receiver:", $1 + $2, "bytes of flash" }'
on_board $tests/{stream,channel,meter,clock_counter}.c ${ROW:+-DONLY=$ROW} || fail "a row is past its limits"
passed "the stream receiver keeps to its budget"

# receiver_parts < CALLS: the receiver's working parts in a program that makes those calls.
# rodd_config_check needs the receiver's limits and sizes, which do not count.
receiver_parts() {
    archive=$cross/$target/firmware/librodd.a # Sealing strips the names.
    on_board $tests/frames_flash.c $(sed 's/^/-Wl,--undefined=/') || fail "a program with more calls did not decode"
    arm-none-eabi-nm --demangle --print-size "$program" | { grep -E 'rodd::(receiver|chirp::(delay|prior))' || true; } |
        { grep -vE 'frontend|::(check|carve|first_two|own_size|memory_size)\b' || true; }
}
calls=$(declared_functions | grep -v '_create\|_destroy')
with=$(receiver_parts <<<"$calls") without=$(grep -v rodd_receiver_ <<<"$calls" | receiver_parts)
[ -n "$with" ] || fail "the receiver's parts have other names now"
[ -z "$without" ] || fail "a program that does not call the receiver links: $without"
passed "a program with every other call does not link the stream receiver"
