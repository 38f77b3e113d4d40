name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run

  standalone:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The program runs on no older glibc than it was built with, hence the older Ubuntu.
          - os: ubuntu-22.04
            check: xvfb-run -a python packaging/check_program.py dist/qsved/qsved
          - os: windows-latest
            check: python packaging/check_program.py dist/qsved/qsved.com
          - os: macos-latest
            check: python packaging/check_program.py dist/QSVED.app/Contents/MacOS/qsved
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y xvfb xauth
      - run: python packaging/build.py
      - run: ${{ matrix.check }}
      - uses: actions/upload-artifact@v4
        with:
          name: qsved-${{ runner.os }}
          path: dist/qsved-*
          if-no-files-found: error
