#!/usr/bin/env bash
# Runs the Rust examples and the scaling benchmark's smallest size. Each also fails by itself on a bad status.
set -euo pipefail
source scripts/need.sh
cargo build --release --locked --examples

failed=0

# prints PATTERN COMMAND...: the command succeeds, and a line of its output matches.
prints() {
    local output
    if output=$("${@:2}" 2>&1) && grep -E -m 1 -- "$1" <<<"$output"; then return; fi
    printf 'FAILED: %s should succeed and print /%s/:\n%s\n' "${*:2}" "$1" "$output"
    failed=1
}

# shellcheck disable=SC2317,SC2329 # called through `prints`
refuses() { ! "$@"; }

examples=$NPASA_BUILD/examples
prints '^x = \(0\.69315, -0\.69315\), f = 4\.00000, y = -2\.00000$' "$examples/first"
prints '^[0-9]+ of 6240 links carry traffic$' "$examples/traffic"
prints '^ 0\.110  0\.[0-9]+ ' "$examples/portfolio"
prints '^a warm step takes 0\.[0-9]+ of' "$examples/control"
prints '^a warm step takes 0\.[0-9]+ of' "$examples/pendulum"
prints 'f = 17\.0140, w = \[-0\.5523, 0\.1615\]$' "$examples/nonlinear"
prints '^quadratic,[0-9]+,[0-9.]+e-1[0-9]$' "$examples/convergence"
prints '^newton,[0-9]+,[0-9.]+e-1[0-9]$' "$examples/convergence" tuned
prints '^found a cycle in 1 of 1 graphs$' "$examples/hamiltonian"

# A square has a Hamiltonian cycle. Petersen's graph has none, and a star has not even a feasible point.
prints '^found a cycle in 1 of 3 graphs$' "$examples/hamiltonian" - <<'GRAPHS'
4  0 1  1 2  2 3  3 0
10  0 1  1 2  2 3  3 4  4 0  0 5  1 6  2 7  3 8  4 9  5 7  7 9  9 6  6 8  8 5
4  0 1  0 2  0 3
GRAPHS
prints 'line 1: there is no node 3 among 3' refuses "$examples/hamiltonian" - <<<'3  1 2  2 3  3 1'

prints '^box +10000 +optimal' cargo bench --locked --quiet --bench scale -- 1e3 1e4 rounds=1
exit $failed
