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
  TWINS_GIT: @GIT@
  TWINS_REV: @REV@

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v6
        with: {go-version: "1.26"}
      - run: rustup update stable
      - run: cargo install --locked --no-default-features --git="$TWINS_GIT" ${TWINS_REV:+"--rev=$TWINS_REV"} twins-cli
      - if: env.TWINS_SEARCH != 'true'
        run: echo "::warning::Nothing is searched, as this repository may be public. See TWINS_HUNT_IN_PUBLIC."
      - if: env.TWINS_SEARCH != 'true'
        run: go test -count=1 -skip Hunt
      - if: env.TWINS_SEARCH == 'true'
        run: go test -count=1
      - uses: actions/cache/restore@v6
        if: github.event_name == 'schedule' && env.TWINS_SEARCH == 'true'
        with:
          path: corpus
          key: corpus-${{ github.run_id }}
          restore-keys: corpus-
      # Each night's run has a number of its own, and so a new seed. A finding in known/ is accepted
      # for now.
      - if: github.event_name == 'schedule' && env.TWINS_SEARCH == 'true'
        run: >
          go tool twinsgo build -o engine . && mkdir -p known &&
          twins hunt --engine ./engine --protocol lockstep
          --time-budget 30m --seed "$GITHUB_RUN_NUMBER" --keep-going
          --corpus corpus --from specs --known known
      - uses: actions/cache/save@v6
        if: always() && github.event_name == 'schedule' && env.TWINS_SEARCH == 'true'
        with:
          path: corpus
          key: corpus-${{ github.run_id }}
      - uses: actions/upload-artifact@v7
        if: failure() && env.TWINS_SEARCH == 'true'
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
      - uses: actions/setup-go@v6
        with: {go-version: "1.26"}
      - run: rustup update stable
      - run: cargo install --locked --no-default-features --git="$TWINS_GIT" ${TWINS_REV:+"--rev=$TWINS_REV"} twins-cli
      - run: go tool twinsgo build -o engine . && cd base && go tool twinsgo build -o engine .
      - run: >
          twins diff --engine ./engine --protocol lockstep --against 'twins --engine base/engine'
          --from specs --keep-going --sample 3000 --time-budget 5m >diff.txt 2>&1 ||
          { [ $? = 1 ] && [ -d findings ]; }
      - if: always()
        run: |
          printf '## What this change does to the protocol\n\n' >>"$GITHUB_STEP_SUMMARY"
          tail -n +1 diff.txt findings/*.yaml 2>/dev/null | sed 's/^/    /' >>"$GITHUB_STEP_SUMMARY"
