name: test

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements/lock.txt
      - name: Install TeX Live and LibreOffice, which typeset the manuscript in its tests
        run: |
          sudo apt-get update -qq
          sudo apt-get install -qq -y --no-install-recommends libreoffice-writer-nogui poppler-utils \
            texlive-fonts-recommended texlive-latex-recommended
      - run: make test

  systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        python: ["3.11", "3.15"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: requirements/lock.txt
      - if: runner.os == 'macOS'
        run: brew install libomp
      # A step for each command, because PowerShell reports only the status of a step's last one.
      - run: python -m pip install -c requirements/lock.txt .
      - run: glucli run configs/sarima_loo.yaml
      - run: glucli report
      - run: glucli compare simulated-free-living
      - run: glucli forecast simulated-free-living
      # Not every extra has wheels for the newest Python.
      - if: matrix.python == '3.11'
        run: python -m pip install -c requirements/lock.txt -e ".[deep,foundation,cluster,statsforecast,dev]"
      - if: matrix.python == '3.11'
        run: python -m pytest -q -n auto --dist worksteal "@tests/quick.txt"
        env:
          # The tests read files in the default encoding. The commands above must do without this.
          PYTHONUTF8: "1"

  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: ./.github/actions/public-data
      - run: make verify

  reproduce:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 240
    steps:
      - uses: actions/checkout@v4
      - uses: ./.github/actions/public-data
      - run: make reproduce
      # The runs themselves hold glucose readings, and are not uploaded.
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: findings
          path: |
            README.md
            docs/findings
            results/tables
