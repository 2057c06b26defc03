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
      - uses: actions/cache/restore@v6
        with:
          path: corpus
          key: corpus-${{ github.run_id }}
          restore-keys: corpus-
      # A finding in known/ is accepted for now.
      - run: >
          mkdir -p known && cargo run --release -- hunt --protocol lockstep
          --time-budget 30m --seed "$GITHUB_RUN_NUMBER" --keep-going
          --corpus corpus --from specs --known known
      - uses: actions/cache/save@v6
        if: always()
        with:
          path: corpus
          key: corpus-${{ github.run_id }}
      - uses: actions/upload-artifact@v7
        if: failure()
        with: {name: findings, path: findings}
