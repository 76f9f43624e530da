#!/usr/bin/env bash
# The Julia package: its lint, its tests and the examples. install.sh tests Pkg.add.
source tests/support.sh

julia=(scripts/julia --check-bounds=yes --project=bindings/julia)
"${julia[@]}" bindings/julia/test/lint.jl
"${julia[@]}" --threads=2 bindings/julia/test/runtests.jl

prints 'Result: optimal.*\[0\.6931[0-9]*, -0\.6931[0-9]*\]' "${julia[@]}" examples/julia/first.jl
for name in traffic portfolio nonlinear; do
    prints "${ANSWER[$name]}" "${julia[@]}" "examples/julia/$name.jl"
done
