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
      - run: rustup update stable
      - run: cargo install --locked --no-default-features --git "$TWINS_GIT" twins-cli
      - run: python3 -m unittest
      # Each night's run has a number of its own, and so a new seed.
      - if: github.event_name == 'schedule'
        run: >
          twins hunt --engine 'python3 engine.py' --protocol lockstep
          --time-budget 30m --seed "$GITHUB_RUN_NUMBER" --keep-going
      - uses: actions/upload-artifact@v7
        if: failure()
        with: {name: findings, path: findings}
