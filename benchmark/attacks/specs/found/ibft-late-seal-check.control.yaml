# The scenario of ibft-late-seal-check.yaml, which the repaired protocol survives.
protocol: ibft
nodes: 4
twins: [node0]
views:
  - leader: node3
    drop:
      - {from: [node1], to: [node2, node3, twin0]}
    forge:
      - {as: bad-seal}
  - leader: node2
    partitions:
      - [node2, node3, twin0]
expect:
  fork: false
