#!/usr/bin/env bash
# The executable for AMPL: from the command line and through Pyomo, under its own name and under IPOPT's.
source tests/support.sh
need_apt libamplsolver-dev
need_python pytest pyomo

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
build_executable "$work/checked" "${WARNINGS[@]}" -fsyntax-only
scripts/install "$work/npasa"
scripts/install-ipopt "$work/ipopt"
# With no system headers, the compiler cannot find the AMPL library.
prints 'is left out.*libamplsolver-dev.*Installed' env CPPFLAGS=-nostdinc scripts/install "$work/without"
[[ ! -e $work/without/bin/npasa ]]

cp -r tests/ampl "$work/tests"
cd "$work"
PATH=$work/npasa/bin:$work/ipopt/bin:$PATH python -m pytest -q tests
