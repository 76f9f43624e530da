#!/usr/bin/env bash
# The C++ header's tests and examples, with and without Eigen, under valgrind.
source tests/support.sh
need_apt g++ libeigen3-dev pkg-config valgrind

programs=$NPASA_BUILD/cpp
eigen=$(pkg-config --cflags-only-I eigen3 | sed 's/^-I//; s/ *$//')
compile() {
    for source; do
        build_program "$programs/$(basename "$source" .cpp)" c++ -std=c++17 "${WARNINGS[@]}" -Wconversion -pthread \
            -isystem "$eigen" "$source"
    done
}
compile tests/cpp/*.cpp &
compile examples/cpp/*.cpp
wait $!

for source in tests/cpp/*.cpp; do
    prints '^$' memcheck "$programs/$(basename "$source" .cpp)"
done
prints "${ANSWER[first]}" memcheck "$programs/first"
for name in traffic portfolio nonlinear; do
    prints "${ANSWER[$name]}" "$programs/$name"
done
