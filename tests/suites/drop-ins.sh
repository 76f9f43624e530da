#!/usr/bin/env bash
# IPOPT's and PASA's interfaces: clients under valgrind, the same built against the real IPOPT, and cyipopt.
source tests/support.sh
need_apt g++ valgrind pkg-config
need_conda ipopt ipopt=3.14.19
need_python pytest numpy scipy cython setuptools wheel

tests=$PWD/tests/drop-ins
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
compile=(cc -std=c11 -g "${WARNINGS[@]}")
prefix=$work/npasa-ipopt real=$NPASA_TOOLS/ipopt

scripts/install-ipopt "$prefix"
scripts/install-ipopt "$prefix" 2>/dev/null
if scripts/install-ipopt "$work" 2>/dev/null; then
    echo "install-ipopt wrote into a folder that is in use" >&2
    exit 1
fi
c++ -fsyntax-only "${WARNINGS[@]}" -x c++ include/compat/*.h
# A client may have both of IPOPT's interfaces, in either order.
for pair in "IpStdCInterface.h IpIpoptApplication.hpp" "IpIpoptApplication.hpp IpStdCInterface.h"; do
    c++ -fsyntax-only "${WARNINGS[@]}" -std=c++20 -I include/compat -include "${pair% *}" -x c++ "include/compat/${pair#* }"
done
cd "$work"

echo "--- clients of libnpasa, under valgrind"
# build_client SOURCE OPTION...
build_client() { build_program "$work/$(basename "$1" .c)" "${compile[@]}" -I"$NPASA_ROOT/include/compat" "$@"; }
under_valgrind() {
    build_client "$@"
    # The clients divert their own standard error.
    memcheck --log-fd=9 "./$(basename "$1" .c)" 9>&2
}
for source in "$tests"/{ipopt,pasa}_*.c; do under_valgrind "$source"; done
for source in "$tests"/pasa_*.c; do under_valgrind "$source" -DDLONG; done
calls_every_export 'Ipopt|Intermediate' ipopt_bad_calls
calls_every_export '^(pasa|pproj)' pasa_bad_calls pasa_setup
# valgrind cannot run in so little memory.
build_client "$tests/low_memory.c" -O2
./low_memory

# build_against PREFIX OUTPUT COMPILER ARGUMENT...
build_against() {
    local flags
    read -ra flags < <(PKG_CONFIG_PATH=$1/lib/pkgconfig pkg-config --cflags --libs ipopt)
    "${@:3}" -o "$2" "${flags[@]}" -Wl,--allow-shlib-undefined -lm
}
build_against "$real" built-for-ipopt "${compile[@]}" "$tests/ipopt_portable.c"
build_against "$prefix" built-for-npasa "${compile[@]}" "$tests/ipopt_portable.c"
for program in built-for-ipopt built-for-npasa; do
    echo "--- $program, on each library by LD_LIBRARY_PATH alone"
    LD_LIBRARY_PATH=$real/lib "./$program" log | grep "This is Ipopt"
    LD_LIBRARY_PATH=$real/lib "./$program"
    LD_LIBRARY_PATH=$prefix/lib "./$program" log | grep "This is npasa"
    LD_LIBRARY_PATH=$prefix/lib "./$program"
done
build_against "$real" rows "${compile[@]}" "$tests/ipopt_portable_rows.c"
LD_LIBRARY_PATH=$real/lib ./rows
LD_LIBRARY_PATH=$prefix/lib ./rows

echo "--- a program that asks for Debian 12's libipopt.so.1 and coin/"
cc -shared -x c /dev/null -Wl,-soname,libipopt.so.1 -o stub.so
build_against "$prefix" debian "${compile[@]}" -include coin/IpStdCInterface.h "$tests/ipopt_portable.c" -Wl,--no-as-needed stub.so
LD_LIBRARY_PATH=$prefix/lib ./debian log | grep "This is npasa"

echo "--- one C++ source, built for each library"
build_against "$real" classes-for-ipopt c++ -std=c++11 -L"$real/lib" "$tests/ipopt_classes.cpp"
LD_LIBRARY_PATH=$real/lib ./classes-for-ipopt
build_against "$prefix" classes-for-npasa c++ -std=c++11 -g "${WARNINGS[@]}" "$tests/ipopt_classes.cpp"
LD_LIBRARY_PATH=$prefix/lib memcheck ./classes-for-npasa

echo "--- cyipopt, built against the installed folder"
python -c 'import sysconfig, os; assert os.path.exists(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null ||
    need_apt python3-dev
PKG_CONFIG_PATH=$prefix/lib/pkgconfig CFLAGS=-O0 pip install --quiet --disable-pip-version-check --no-cache-dir \
    --no-deps --no-build-isolation --no-binary cyipopt --target "$work/python" cyipopt==1.7.0
LD_LIBRARY_PATH=$prefix/lib PYTHONPATH=$work/python python -B -m pytest -q -p no:cacheprovider "$tests"
