# The first proposer offers a block that ProcessProposal refuses. Round 1 decides another.
protocol: cometbft
nodes: 4
byzantine: [node0]
inputs: {node0: invalid-transfer}
views:
  - repeat: 3
expect:
  heights: 1
