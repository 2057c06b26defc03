# A faulty node's votes are signed by a stranger, whose index lies past the last validator. They are
# refused. In v0.38.13 such a precommit halts every node that gets it.
protocol: cometbft
nodes: 4
byzantine: [node0]
views:
  - repeat: 4
    forge: {kind: precommit, as: unknown-signer}
expect:
  heights: 2
