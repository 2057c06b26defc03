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
      - uses: actions/cache/restore@v6
        if: github.event_name == 'schedule'
        with:
          path: corpus
          key: corpus-${{ github.run_id }}
          restore-keys: corpus-
      # Each night's run has a number of its own, and so a new seed. A finding in known/ is accepted
      # for now.
      - if: github.event_name == 'schedule'
        run: >
          mkdir -p known && twins hunt --engine 'python3 engine.py' --protocol lockstep
          --time-budget 30m --seed "$GITHUB_RUN_NUMBER" --keep-going
          --corpus corpus --from specs --known known
      - uses: actions/cache/save@v6
        if: always() && github.event_name == 'schedule'
        with:
          path: corpus
          key: corpus-${{ github.run_id }}
      - uses: actions/upload-artifact@v7
        if: failure()
        with: {name: findings, path: findings}
