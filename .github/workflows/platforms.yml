# Tests npasa on each platform, and keeps its archive and its Python wheel.
name: platforms

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  platform:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025, windows-11-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - name: Get Rust
        run: rustup toolchain install stable --profile minimal && rustup default stable
      - name: Test the solver
        run: cargo test --release --locked

      - name: Make the archive
        run: scripts/archive dist
      - name: Build and run C and C++ programs against it
        run: |
          mkdir unpacked
          (cd unpacked && cmake -E tar xf ../dist/npasa-*)
          mv unpacked/npasa-* prefix
          cmake -S tests/install -B client -DCMAKE_PREFIX_PATH="$PWD/prefix"
          cmake --build client --config Release
          PATH=$PWD/prefix/bin:$PATH ctest --test-dir client --build-config Release --output-on-failure

      - name: Make the wheel
        run: |
          python -m pip install maturin
          set --
          if [[ $RUNNER_OS == Linux ]]; then
              python -m pip install ziglang
              set -- --zig --compatibility manylinux_2_28
          fi
          maturin build --release --locked --manifest-path bindings/python/Cargo.toml --out dist "$@"
      - name: Test the wheel
        run: |
          python -m pip install dist/*.whl pytest
          python -m pytest tests/python

      - uses: actions/upload-artifact@v4
        with:
          name: npasa-${{ matrix.os }}
          path: dist
