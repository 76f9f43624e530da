#!/usr/bin/env bash
# The C clients and examples, under valgrind. A client that passes prints nothing, and so must the library.
source tests/support.sh
need_apt valgrind

programs=$NPASA_BUILD/c
for source in tests/c/*.c examples/c/*.c; do
    build_program "$programs/$(basename "$source" .c)" cc -std=c99 -g "${WARNINGS[@]}" -pthread "$source"
done

for name in bad_calls input_forms nonlinear_rows results reentry threads; do
    prints '^$' memcheck "$programs/$name"
done
prints '^$' "$programs/threads"
# valgrind cannot run in so little memory.
(ulimit -v 262144 && prints '^$' timeout 120 "$programs/low_memory")

for name in first nonlinear portfolio; do
    prints "${ANSWER[$name]}" memcheck "$programs/$name"
done
prints "${ANSWER[traffic]}" scripts/example

calls_every_export '^npasa_' "$programs/bad_calls" npasa_version
