#!/usr/bin/env bash
# Lints and type-checks every Python file of the project, and tests the plotting script.
set -euo pipefail
source scripts/need.sh
need_python ruff mypy matplotlib numpy pycparser==2.22

mapfile -t files < <(find . -name target -prune -o -regex '.*\.pyi?' -print)
ruff check "${files[@]}"
ruff format --check "${files[@]}"
# These tests have no annotations.
mapfile -t annotated < <(printf '%s\n' "${files[@]}" | grep -vE '^./tests/(python|ampl)/')
mypy "${annotated[@]}"
PYTHONPATH=scripts PYTHONDONTWRITEBYTECODE=1 python -m unittest tests/test_plots.py
