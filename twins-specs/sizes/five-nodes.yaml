# With n = 3t+2 a quorum is 4 of 5, not 2t+1, so a fork takes three twins.
protocol: [pbft-pk, hotstuff-view, hotstuff-hash]
nodes: 5
twins: [node0, node1, node2]
views:
  - leader: node3
    partitions: &split
      - [node0, node1, node2, node3]
      - [twin0, twin1, twin2, node4]
  - leader: node4
    partitions: *split
expect:
  fork: true
  culprits: [node0, node1, node2]
