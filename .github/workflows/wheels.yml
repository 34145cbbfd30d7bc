name: wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64 }
          - { runner: ubuntu-24.04-arm, target: aarch64 }
          - { runner: macos-15-intel, target: x86_64 }
          - { runner: macos-15, target: aarch64 }
          - { runner: windows-2025, target: x64 }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # One abi3 wheel serves every CPython from 3.11 on.
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: auto
          args: --release --locked --out dist
      - name: Solve and check each example with the wheel
        shell: bash
        run: |
          python -m pip install dist/*.whl
          for example in examples/*.json; do
            shopwright solve "$example" --time-limit 1 --output result.json
            shopwright check "$example" result.json
          done
      # Both start processes of their own, which is where platforms differ most.
      - name: Run a MILP solve and an experiment with the wheel
        shell: bash
        timeout-minutes: 5
        run: |
          shopwright generate flow_shop --jobs 4 --machines 2 --output small.json
          shopwright solve small.json --method milp --time-limit 60 --output result.json
          grep '"status": "optimal"' result.json
          printf '%s\n' "instances = ['small.json']" "methods = ['auto', 'milp']" \
            "seeds = 2" "time_limit = 60" > plan.toml
          shopwright experiment plan.toml --output runs.csv
          test "$(grep -c ,optimal, runs.csv)" = 4
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.runner }}
          path: dist

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist
