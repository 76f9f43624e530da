#!/usr/bin/env bash
# The solver's Rust tests again, with overflow checks and debug assertions.
set -euo pipefail
cargo test --profile checked --locked --no-fail-fast --lib --test solver
