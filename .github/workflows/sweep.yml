name: Sweep

on:
  workflow_dispatch:
    inputs:
      protocol:
        description: The protocol to sweep
        default: hotstuff-view
      views:
        description: The number of views
        default: "4"

permissions:
  contents: read

# What a search finds is a working attack, and a public repository shows its logs, artifacts and
# caches to others. So there, or if the event does not say, a search needs the owner's word: the
# repository variable TWINS_HUNT_IN_PUBLIC, set to true.
jobs:
  build:
    if: github.event.repository.private == true || vars.TWINS_HUNT_IN_PUBLIC == 'true'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      # Only our own protocols are built in. A bug in another's engine is not ours to publish.
      - run: cargo build --release --locked -p twins-cli --no-default-features --features protocols
      - uses: actions/upload-artifact@v7
        with: {name: twins, path: target/release/twins}

  shard:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3, 4, 5, 6, 7]
    env:
      PROTOCOL: ${{ inputs.protocol }}
      VIEWS: ${{ inputs.views }}
      INDEX: ${{ matrix.shard }}
      COUNT: ${{ strategy.job-total }}
    steps:
      - uses: actions/download-artifact@v8
        with: {name: twins}
      - run: |
          chmod +x twins && mkdir out
          ./twins explore --protocol "$PROTOCOL" --nodes 4 --twins 2 --partitions 2 --views "$VIEWS" \
            --blame all --shard "$INDEX/$COUNT" --out out/findings --json > "out/$INDEX.json"
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: out

  merge:
    needs: [build, shard]
    if: ${{ !cancelled() && needs.build.result == 'success' }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with: {merge-multiple: true}
      - run: chmod +x twins && ./twins merge ./*.json
