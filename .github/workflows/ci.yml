name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        part: [lints, tests, fuzz, engines, go, browser, slow, install]
    env:
      PART: ${{ matrix.part }}
    steps:
      - uses: actions/checkout@v7
        with: {fetch-depth: 0} # cargo installs from this clone
      # twinsgo patches an installed Go. It cannot patch one that an older `go` has downloaded.
      - uses: actions/setup-go@v6
        if: matrix.part == 'go'
        with: {go-version: "1.26", cache: false}
      - run: rustup toolchain install 1.95 --profile default && rustup default 1.95
      - if: github.event.repository.private == true
        run: bash .ci/run "$PART"
      # Some tests search other people's engines, and print an attack if they fail. A log that may be
      # public has only the steps, the failed tests and the first line of each error.
      - if: github.event.repository.private != true
        run: |
          status=0
          bash .ci/run "$PART" > "$RUNNER_TEMP/log" 2>&1 || status=$?
          grep -aE '^(== |test .* FAILED$|--- FAIL: |error[:[]| +--> )' "$RUNNER_TEMP/log" || true
          exit "$status"
