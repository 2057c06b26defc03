# Two twins of four are one too many: each side has a quorum, and a proposer for round 0.
protocol: go-ibft
nodes: 4
twins: [node0, node1]
views:
  - partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
expect:
  fork: true
  culprits: [node0, node1]
