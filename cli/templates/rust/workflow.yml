name: twins

on:
  push:
  pull_request:
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - run: cargo test

  # Each night's run has a number of its own, and so a new seed.
  hunt:
    if: github.event_name == 'schedule'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - run: >
          cargo run --release -- hunt --protocol lockstep
          --time-budget 30m --seed "$GITHUB_RUN_NUMBER" --keep-going
      - uses: actions/upload-artifact@v7
        if: failure()
        with: {name: findings, path: findings}
