name: pull request
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read
jobs:
  scripts:
    runs-on: ubuntu-latest
    container: debian:12
    strategy:
      fail-fast: false
      matrix:
        script: [ci/test, ci/lint]
    steps:
      - uses: actions/checkout@v6
      - uses: mamba-org/setup-micromamba@v3
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: ${{ matrix.script }}
  check:
    runs-on: ubuntu-latest
    container: debian:12
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2]
    steps:
      - uses: actions/checkout@v6
      - run: >-
          ci/cyclecheck check --seed ${{ github.run_id }} --runs 200000
          --shard ${{ matrix.shard }}/2 --junit cyclecheck-out/junit.xml
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: check-${{ matrix.shard }}
          path: cyclecheck-out
