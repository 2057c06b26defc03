name: Hunt

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

# What a search finds is a working attack, and a public repository shows its logs, artifacts and
# caches to others. So there, or if the event does not say, a search needs the owner's word: the
# repository variable TWINS_HUNT_IN_PUBLIC, set to true.
jobs:
  build:
    if: github.event.repository.private == true || vars.TWINS_HUNT_IN_PUBLIC == 'true'
    runs-on: ubuntu-latest
    outputs:
      protocols: ${{ steps.list.outputs.protocols }}
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      # Only our own protocols are built in. A bug in another's engine is not ours to publish.
      - run: cargo build --release --locked -p twins-cli --no-default-features --features protocols
      - id: list
        run: echo "protocols=$(target/release/twins protocols --json | jq -c 'map(.name)')" >> "$GITHUB_OUTPUT"
      - uses: actions/upload-artifact@v7
        with: {name: twins, path: target/release/twins}

  shard:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        protocol: ${{ fromJSON(needs.build.outputs.protocols) }}
        shard: [0, 1]
    env:
      PROTOCOL: ${{ matrix.protocol }}
      INDEX: ${{ matrix.shard }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with: {name: twins}
      - uses: actions/cache/restore@v6
        with:
          path: corpus
          key: own-corpus-${{ github.run_id }}
          restore-keys: own-corpus-
      # The run's number is the seed, so that each night tries other scenarios.
      - run: |
          chmod +x twins && mkdir -p "out/$PROTOCOL" known
          ./twins hunt --protocol "$PROTOCOL" --seed "$GITHUB_RUN_NUMBER" --keep-going --time-budget 10m \
            --corpus "corpus/$PROTOCOL" --from twins-specs --known known \
            --shard "$INDEX/2" --out out/findings --json > "out/$PROTOCOL/$INDEX.json"
      - if: ${{ !cancelled() }}
        run: mkdir -p out/corpus && cp -R "corpus/$PROTOCOL" out/corpus
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: ${{ matrix.protocol }}-${{ matrix.shard }}
          path: out

  merge:
    needs: [build, shard]
    if: ${{ !cancelled() && needs.build.result == 'success' }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with: {merge-multiple: true}
      # The shards' files now lie side by side, and the next night loads them all.
      - uses: actions/cache/save@v6
        with:
          path: corpus
          key: own-corpus-${{ github.run_id }}
      - run: |
          chmod +x twins && status=0
          for first in */0.json; do ./twins merge "$(dirname "$first")"/*.json || status=1; done
          exit "$status"
