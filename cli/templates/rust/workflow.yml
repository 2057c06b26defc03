name: twins

on:
  push:
  pull_request:
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read

# What a search finds is a working attack, and a public repository shows its logs, artifacts and
# caches to others. So there, or if the event does not say, a search needs the owner's word: the
# repository variable TWINS_HUNT_IN_PUBLIC, set to true.
env:
  TWINS_SEARCH: ${{ github.event.repository.private == true || vars.TWINS_HUNT_IN_PUBLIC == 'true' }}

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - if: env.TWINS_SEARCH != 'true'
        run: echo "::warning::Nothing is searched, as this repository may be public. See TWINS_HUNT_IN_PUBLIC."
      - if: env.TWINS_SEARCH != 'true'
        run: cargo test -- --skip 'hunt::' --skip sweep/ && cargo run -- run specs
      - if: env.TWINS_SEARCH == 'true'
        run: cargo test

  # Each night's run has a number of its own, and so a new seed.
  hunt:
    if: >-
      github.event_name == 'schedule' &&
      (github.event.repository.private == true || vars.TWINS_HUNT_IN_PUBLIC == 'true')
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

  # A difference does not fail this job, since the change may be meant. That of a fix is an attack on the
  # base branch, so it needs the same consent as a hunt.
  diff:
    if: >-
      github.event_name == 'pull_request' &&
      (github.event.repository.private == true || vars.TWINS_HUNT_IN_PUBLIC == 'true')
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/checkout@v7
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: base
      - run: rustup update stable
      - run: cargo build --release && cargo build --release --manifest-path base/Cargo.toml
      - run: >
          target/release/lockstep diff --protocol lockstep --against base/target/release/lockstep
          --from specs --keep-going --sample 3000 --time-budget 5m >diff.txt 2>&1 ||
          { [ $? = 1 ] && [ -d findings ]; }
      - if: always()
        run: |
          printf '## What this change does to the protocol\n\n' >>"$GITHUB_STEP_SUMMARY"
          tail -n +1 diff.txt findings/*.yaml 2>/dev/null | sed 's/^/    /' >>"$GITHUB_STEP_SUMMARY"
