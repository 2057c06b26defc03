name: Sweep

on:
  workflow_dispatch:
    inputs:
      protocol:
        description: The protocol to sweep
        default: hotstuff-view
      views:
        description: The number of views. 5 is too many for an engine that cannot be cloned, such as malachite
        default: "4"

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo build --release --locked -p twins-cli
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
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with: {merge-multiple: true}
      - run: chmod +x twins && ./twins merge ./*.json
