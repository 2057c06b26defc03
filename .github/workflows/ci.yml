name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with: {fetch-depth: 0} # cargo installs from this clone
      - run: rustup toolchain install 1.95 --profile default && rustup default 1.95
      - run: bash .ci/run
