# shellcheck shell=bash
# Source this file to build the library, and programs that link to it where it was built.

NPASA_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
NPASA_VERSION=$(awk -F '"' '/^version = / { print $2; exit }' "$NPASA_ROOT/Cargo.toml")
# The folder in which the library is built.
NPASA_BUILD=${CARGO_TARGET_DIR:-$NPASA_ROOT/target}/release
[[ $NPASA_BUILD == /* || $NPASA_BUILD == ?:* ]] || NPASA_BUILD=$PWD/$NPASA_BUILD
export NPASA_VERSION NPASA_BUILD

build_library() {
    cargo build --release --locked --manifest-path "$NPASA_ROOT/Cargo.toml" --target-dir "${NPASA_BUILD%/release}"
}

# build_executable OUTPUT [OPTION...]: the solver for AMPL and Pyomo, with the built library inside it.
# Without the AMPL Solver Library it says so, and returns $WITHOUT_AMPL.
WITHOUT_AMPL=3
build_executable() {
    local compile library
    read -ra compile <<<"${CC:-cc} ${CPPFLAGS:-} -O2 ${CFLAGS:-}"
    if "${compile[@]}" -E -include ampl-netlib-solvers/asl.h -x c /dev/null &>/dev/null; then
        library=amplsolver
    elif "${compile[@]}" -E -include asl/asl.h -x c /dev/null &>/dev/null; then
        library=asl
    else
        echo "The executable for AMPL and Pyomo is left out. It needs the AMPL Solver Library:" \
            "Debian's libamplsolver-dev, or conda-forge's ampl-asl." >&2
        return $WITHOUT_AMPL
    fi
    mkdir -p "$(dirname "$1")"
    # shellcheck disable=SC2086 # LDFLAGS holds several words
    "${compile[@]}" -o "$@" "$NPASA_ROOT"/bindings/ampl/*.c -I"$NPASA_ROOT/include" -I"$NPASA_ROOT/include/compat" \
        "$NPASA_BUILD/libnpasa.a" -Wl,--gc-sections,--strip-debug ${LDFLAGS:-} -l$library -lpthread -ldl -lm
}

# build_program OUTPUT COMPILER ARGUMENT...
build_program() {
    mkdir -p "$(dirname "$1")"
    "${@:2}" -o "$1" -I"$NPASA_ROOT/include" -L"$NPASA_BUILD" -Wl,-rpath,"$NPASA_BUILD" -lnpasa -lm
}
