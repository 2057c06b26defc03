# The first proposer offers a block that honest applications refuse. Round 1 decides another.
protocol: go-ibft
nodes: 4
byzantine: [node0]
inputs: {node0: invalid-transfer}
views:
  - repeat: 2
expect:
  heights: 1
