#!/usr/bin/env bash
# Times the Python package beside SciPy's methods and cyipopt on the real IPOPT. The first run installs those.
# Usage: benches/python.sh
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/need.sh
need_python maturin
need_conda cyipopt python=3.12 cyipopt scipy

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# In the library's own folder, this build without the C interfaces would replace it.
maturin build --quiet --release --locked --manifest-path bindings/python/Cargo.toml --compatibility linux \
    --target-dir "${NPASA_BUILD%/release}/python" --out "$work"
python -m zipfile --extract "$work"/*.whl "$work"
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONPATH=$work:examples/python python -B benches/python_peers.py
