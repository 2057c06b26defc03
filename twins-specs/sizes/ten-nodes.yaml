# Four twins of ten lock a value in view 1, forget it, and help commit another in view 2.
protocol: [pbft-pk, hotstuff-view, hotstuff-hash]
nodes: 10
twins: [node0, node1, node2, node3]
views:
  - leader: node4
    partitions: &split
      - [node0, node1, node2, node3, node4, node5, node6]
      - [twin0, twin1, twin2, twin3, node7, node8, node9]
  - leader: node7
    partitions: *split
expect:
  fork: true
  culprits: [node0, node1, node2, node3]
