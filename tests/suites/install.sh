#!/usr/bin/env bash
# Each way to get npasa, from a folder outside the checkout.
source tests/support.sh
need_apt cmake g++ git make pkg-config
need_python ziglang

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r tests/install "$work/client"
cp -r examples "$work"
archive=$(scripts/archive "$work")
cd "$work"

solves() { prints "${ANSWER[first]}" "$@"; }
quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log" && return 1; }; }
# links COUNT PROGRAM: how many times the program asks the loader for the library.
links() { [[ $(readelf --dynamic "$2" | grep -cF '[libnpasa.so.1]') == "$1" ]]; }

# with_cmake FOLDER OPTION...
with_cmake() {
    quietly cmake -S client -DEXAMPLES="$work/examples" -B "$@"
    quietly cmake --build "$1" --parallel 2
    prints '0 tests failed out of 3' ctest --test-dir "$1" --output-on-failure
    links 1 "$1/shared"
    links 0 "$1/static"
}

echo "--- the archive, unpacked somewhere else"
prefix=$work/moved
mkdir "$prefix"
tar -xzf "$archive" -C "$prefix" --strip-components=1
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
pkg-config --exact-version="$NPASA_VERSION" npasa
with_pkg_config() { pkg-config --cflags --libs "${@:2}" | xargs cc examples/c/first.c -o "$1" -Wl,--no-as-needed -lm; }
with_pkg_config shared npasa
links 1 shared
solves env LD_LIBRARY_PATH="$prefix/lib" ./shared
with_pkg_config static npasa-static
links 0 static
solves ./static
pkg-config --cflags --libs --static npasa | xargs cc -static examples/c/first.c -o all-static
solves ./all-static
diff <(nm --dynamic --defined-only --just-symbols "$prefix/lib/libnpasa.so") \
    <(nm --extern-only --defined-only --just-symbols "$prefix/lib/libnpasa.a")
echo "ok: the static library shows the shared one's symbols alone"
needs_no_glibc_after 2.28 "$prefix/lib/libnpasa.so"
mv "$prefix" "$work/with space"
with_cmake found -DCMAKE_PREFIX_PATH="$work/with space"

# A repository of the files as they are now, committed or not.
mkdir repository
tar -c -C "$NPASA_ROOT" --exclude-vcs-ignores --exclude=.git --exclude=target . | tar -x -C repository
git -C repository init --quiet --initial-branch=main
git -C repository add --all
git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet --message=snapshot

build_quickly_in "$work"

echo "--- CMake's FetchContent"
with_cmake fetched -DNPASA_GIT="file://$work/repository" -DNPASA_CARGO_TARGET_DIR="$CARGO_TARGET_DIR"

echo "--- a Rust dependency"
quietly cargo new --vcs none dependent
cp client/main.rs dependent/src
cp repository/Cargo.lock dependent
echo "npasa = { git = \"file://$work/repository\" }" >>dependent/Cargo.toml
quietly cargo build --release --manifest-path dependent/Cargo.toml
solves target/release/dependent

echo "--- Julia's Pkg.add"
JULIA_DEPOT_PATH=$work/depot: TMPDIR=$work "$NPASA_ROOT/scripts/julia" repository/bindings/julia/test/pkg_add.jl

# cargo's own check of the package would compile every dependency again, in the dev profile.
echo "--- cargo package"
quietly cargo package --locked --no-verify --manifest-path repository/Cargo.toml
tar -xzf "target/package/npasa-$NPASA_VERSION.crate" --touch
quietly cargo build --release --locked --manifest-path "npasa-$NPASA_VERSION/Cargo.toml"
echo "ok: the packaged crate builds"
