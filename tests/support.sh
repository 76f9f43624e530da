# shellcheck shell=bash
# What the suites of compiled programs share. Source it from the repository's root.
set -euo pipefail
source scripts/need.sh

# shellcheck disable=SC2034 # the suites use it
WARNINGS=(-Wall -Wextra -Wpedantic -Wshadow -Werror -Wno-unused-parameter)

# memcheck PROGRAM...: fails on a leak or an invalid access.
memcheck() {
    valgrind --quiet --error-exitcode=99 --leak-check=full --errors-for-leak-kinds=definite,indirect,possible "$@"
}

# prints PATTERN COMMAND...: the command succeeds, and its output matches the extended regular expression.
prints() {
    local output
    if output=$("${@:2}" 2>&1) && [[ $output =~ $1 ]]; then
        echo "ok: ${*:2}"
    else
        printf '%s\nFAILED: %s should succeed and print /%s/\n' "$output" "${*:2}" "$1" >&2
        return 1
    fi
}

# calls_every_export PATTERN PROGRAM [EXCEPTION]: the program uses each of the library's symbols that matches.
calls_every_export() {
    local missed
    missed=$(nm --dynamic --just-symbols --defined-only "$NPASA_BUILD/libnpasa.so" | grep -E "$1" |
        grep -vxFf <(nm --dynamic --just-symbols --undefined-only "$2") || true)
    [[ $missed == "${3:-}" ]] || { echo "Exports that $2 does not call: $missed" >&2 && return 1; }
}

# needs_no_glibc_after VERSION LIBRARY
needs_no_glibc_after() {
    local newest
    newest=$(readelf --version-info "$2" | grep -oP 'GLIBC_\K[0-9.]+' | sort --version-sort | tail -n 1)
    printf '%s\n' "$newest" "$1" | sort --version-sort --check && echo "ok: $2 needs glibc $newest"
}

# build_quickly_in FOLDER: for builds that test the packaging, not the speed. Those under FOLDER get a copy of the
# dependencies as already compiled, and leave npasa unoptimised.
build_quickly_in() {
    export CARGO_TARGET_DIR=$1/target
    mkdir -p "$1/.cargo" "$1/target/release"
    tar -c -C "$NPASA_BUILD" --format=posix --exclude='*npasa*' .fingerprint build deps | tar -x -C "$1/target/release"
    {
        sed -n '/^\[profile.release\]/,/^$/p' "$NPASA_ROOT/Cargo.toml"
        printf '[profile.release.package.npasa]\nopt-level = 0\ndebug = false\ncodegen-units = 16\n'
    } >"$1/.cargo/config.toml"
}

# What the examples print. Clarabel gave the same figures for traffic and portfolio.
# shellcheck disable=SC2034
declare -A ANSWER=(
    [first]='^optimal: x = \(0\.6931, -0\.6931\)$'
    [nonlinear]='17\.0140'
    [traffic]='mean trip: 4\.683 on the links, 4\.683 by the multipliers'
    [portfolio]=' 0\.065  0\.0949 .* 0\.110  0\.1812 '
)
