#!/usr/bin/env bash
# npasa as a guest in a process: under a memory limit, across a fork, and with floating-point traps.
source tests/support.sh

for source in tests/host/*.c; do
    program=$NPASA_BUILD/host/$(basename "$source" .c)
    build_program "$program" cc -std=c99 -O1 "${WARNINGS[@]}" -Iinclude/compat "$source"
    prints '^$' "$program"
done
