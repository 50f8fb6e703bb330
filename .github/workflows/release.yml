# Builds and tests every wheel on its own platform, and keeps them as artifacts of the run. It uploads
# nothing to an index. This workflow has never been run.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    name: ${{ matrix.target.platform }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.target.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13", "3.14"]
        target:
          - { platform: linux, runner: ubuntu-24.04 }
          - { platform: aarch64, runner: ubuntu-24.04-arm }
          - { platform: windows, runner: windows-2022 }
          - { platform: macos, runner: macos-14 }
    defaults:
      run:
        shell: bash
    env:
      PYTHONPATH: ${{ github.workspace }}/scripts
      HIPM_SUITESPARSE_SOURCE: ${{ github.workspace }}/build/SuiteSparse
    steps:
      - run: git config --global core.longpaths true && git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/checkout@v4
        with:
          repository: DrTimothyAldenDavis/SuiteSparse
          ref: v7.10.1
          path: build/SuiteSparse
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      # What scripts/build-wheel and scripts/check-wheel do, without their set-up of .venv.
      - name: Install the tools
        run: HIPM_NO_EXTENSIONS=1 python -m pip install ".[wheel]"
      - name: Build
        run: python -m wheels.build --platform ${{ matrix.target.platform }} ${{ matrix.python }}
      - name: Test
        run: python -m wheels.check --thorough
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target.platform }}-${{ matrix.python }}
          path: dist/hipm-*
          if-no-files-found: error
