#!/usr/bin/env bash
# The MATLAB interface, on Octave: its lint, its build, its tests, Ctrl-C and the examples.
source tests/support.sh
need_apt g++ octave octave-dev
need_python miss_hit

work=$(mktemp -d)
trap 'wait; rm -rf "$work"' EXIT
export OPENBLAS_NUM_THREADS=1
octave=(octave-cli --quiet --norc --no-history)
# use FOLDER: puts that copy of the bindings on Octave's path.
use() {
    export OCTAVE_PATH=$1:$1/drop-ins:$1/drop-ins/without-toolbox:$PWD/tests/matlab:$PWD/tests/matlab/support:$work
}

# A copy apart from the checkout is built against an installed npasa, in folders with awkward names.
installed() {
    local prefix="$work/a prefix" copy="$work/a copy"
    scripts/install "$prefix" >/dev/null
    cp -r bindings/matlab "$copy"
    rm -f "$copy"/+npasa_detail/*.mex*
    use "$copy"
    prints 'Run npasa_build' "${octave[@]}" --eval 'try, npasa_options; catch e, disp(e.message); end'
    CXXFLAGS=-O0 "${octave[@]}" --eval "npasa_build('$prefix')"
    prints "${ANSWER[first]}" "${octave[@]}" examples/matlab/first.m
}
installed &

# The linter parses MATLAB's syntax, so it refuses what only Octave has.
# It looks for its settings in a folder above the files, hence the copy.
install -D tests/matlab/lint.cfg "$work/lint/miss_hit.cfg"
cp -r --parents {bindings,examples,tests}/matlab "$work/lint"
(cd "$work/lint" && mh_style --single --brief --input-encoding ascii && mh_lint --single --brief)

use "$PWD/bindings/matlab"
CXXFLAGS="-O1 ${WARNINGS[*]} -Wconversion -isystem $(mkoctfile -p OCTINCLUDEDIR)" "${octave[@]}" --eval npasa_build
mkoctfile --mex -o "$work/heap_in_use.mex" tests/matlab/support/heap_in_use.c
wait $!

# heap_in_use would count the freed blocks in glibc's thread cache, which fills as slowly as a leak would.
GLIBC_TUNABLES=glibc.malloc.tcache_count=0 "${octave[@]}" --eval run_tests
tests/matlab/interrupts.sh "${octave[@]}"
for name in first traffic portfolio nonlinear; do
    prints "${ANSWER[$name]}" "${octave[@]}" "examples/matlab/$name.m"
done
