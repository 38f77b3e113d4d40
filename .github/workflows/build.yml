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
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: bash .ci/run

  newer-python:
    strategy:
      fail-fast: false
      matrix:
        python: ["3.12", "3.13"]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: python packaging/start.py --test

  standalone:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The program runs on no older glibc than it was built with, hence the container.
          - os: ubuntu-24.04
            container: debian:12
            check: xvfb-run -a python packaging/check_program.py dist/qsved/qsved
          - os: windows-latest
            check: python packaging/check_program.py dist/qsved/qsved.com
          - os: macos-latest
            check: python packaging/check_program.py dist/QSVED.app/Contents/MacOS/qsved
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    steps:
      - uses: actions/checkout@v7
      - if: runner.os != 'Linux'
        uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: apt-get update && apt-get install -y ca-certificates python-is-python3 xvfb xauth
      - run: python packaging/build.py
      - run: ${{ matrix.check }}
      - uses: actions/upload-artifact@v7
        with:
          name: qsved-${{ runner.os }}
          path: dist/qsved-*
          if-no-files-found: error
