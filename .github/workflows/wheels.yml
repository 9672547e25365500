# Builds one abi3 wheel for each platform, tries it, and keeps it as an artifact. Nothing is published.
name: Wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - runner: ubuntu-24.04
            flags: --zig --compatibility manylinux2014
          - runner: macos-15
            flags: ""
          - runner: windows-2025
            flags: ""
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install the tools
        run: |
          rustup toolchain install 1.95 --profile minimal
          rustup default 1.95
          pip install maturin==1.16.0 ziglang==0.17.1
      - name: Build
        run: maturin build --release --out dist ${{ matrix.flags }}
      - name: Try it from an empty folder
        run: |
          pip install dist/*.whl
          cd "$RUNNER_TEMP"
          servolab run ibvs --trials 2
          python "$GITHUB_WORKSPACE/python/examples/own_filter.py"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.runner }}
          path: dist
