#!/usr/bin/env bash
# The Python package: from its source distribution to a wheel, and from that into a new environment, which runs its
# tests and examples outside the checkout.
source tests/support.sh
need_python maturin

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
build_quickly_in "$work"
cp -r tests/python examples/python/* "$work"
maturin sdist --manifest-path bindings/python/Cargo.toml --out "$work"
cd "$work"

# pip unpacks under TMPDIR, where cargo finds the settings above.
export TMPDIR=$work PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 OPENBLAS_NUM_THREADS=1
pip wheel --no-deps --no-cache-dir "./npasa-$NPASA_VERSION.tar.gz"
python -m venv --without-pip environment
python=$work/environment/bin/python
pip --python "$python" install --no-compile "./npasa-$NPASA_VERSION"-cp311-abi3-*.whl pytest

prints '^PyInit__core$' nm --dynamic --defined-only --just-symbols environment/lib/*/site-packages/npasa/_core.abi3.so
prints "^$NPASA_VERSION$" "$python" -c 'import npasa; print(npasa.__version__)'
"$python" -m pytest -q python
for name in first traffic portfolio nonlinear; do
    prints "${ANSWER[$name]}" "$python" "$name.py"
done
