name: twins

on:
  push:
  pull_request:
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read

env:
  TWINS_GIT: @GIT@

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v6
        with: {go-version: "1.26"}
      - run: rustup update stable
      - run: cargo install --locked --no-default-features --git "$TWINS_GIT" twins-cli
      - run: go test -count=1 ./...
      # Each night's run has a number of its own, and so a new seed. A finding in known/ is accepted
      # for now.
      - if: github.event_name == 'schedule'
        run: >
          go tool twinsgo build -o engine . && mkdir -p known &&
          twins hunt --engine ./engine --protocol lockstep
          --time-budget 30m --seed "$GITHUB_RUN_NUMBER" --keep-going --from specs --known known
      - uses: actions/upload-artifact@v7
        if: failure()
        with: {name: findings, path: findings}
