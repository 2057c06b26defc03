# With n = 3t+3 a quorum is 5 of 6, so a fork takes four twins: more than 2t, and still provable.
protocol: [pbft-pk, hotstuff-view, hotstuff-hash]
nodes: 6
twins: [node0, node1, node2, node3]
views:
  - leader: node4
    partitions: &split
      - [node0, node1, node2, node3, node4]
      - [twin0, twin1, twin2, twin3, node5]
  - leader: node5
    partitions: *split
expect:
  fork: true
  culprits: [node0, node1, node2, node3]
