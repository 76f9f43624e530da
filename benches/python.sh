#!/usr/bin/env bash
# Times the Python package beside SciPy's methods and cyipopt on the real IPOPT, and warm steps beside OSQP and PIQP.
# The first run installs those.
# Usage: benches/python.sh
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/need.sh
need_python maturin
need_conda cyipopt python=3.12 cyipopt scipy pip
python -m pip install --quiet --root-user-action ignore osqp piqp

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
(cd bindings/python && maturin build --quiet --release --locked --compatibility linux --out "$work")
python -m zipfile --extract "$work"/*.whl "$work"
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONPATH=$work:examples/python
python -B benches/python_peers.py
echo
python -B benches/control_peers.py
