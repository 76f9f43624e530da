#!/usr/bin/env bash
# The library compiles for Arm, macOS and Windows, and GitHub's workflow is valid. scripts/cross goes further.
source tests/support.sh
need_conda actionlint actionlint

actionlint .github/workflows/*.yml
scripts/cross check
