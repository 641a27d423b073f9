name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  linux:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/run
        env:
          PYTHON: python

  macos:
    runs-on: macos-latest
    env:
      NEARDUP_REQUIRE_KERNEL: "1"
      PYTHON: python
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: scripts/demo
      - run: scripts/test
      - run: scripts/test -m slow tests/jobs/clean/test_spellings.py

  windows:
    runs-on: windows-latest
    defaults:
      run:
        shell: cmd
    env:
      NEARDUP_REQUIRE_KERNEL: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: scripts\demo
      - run: scripts\venv test
      - name: Limit paths to 260 characters, as on most people's machines
        run: reg add HKLM\SYSTEM\CurrentControlSet\Control\FileSystem /v LongPathsEnabled /t REG_DWORD /d 0 /f
      - run: scripts\test
        env:
          NEARDUP_TEST_DRIVE: ${{ runner.temp }}
      - run: scripts\test -m slow tests/jobs/clean/test_spellings.py
