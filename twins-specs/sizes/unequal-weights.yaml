# node0 holds 4 of 10, more than t = 3, so its one twin is enough to fork.
protocol: [pbft-pk, hotstuff-view, hotstuff-hash]
nodes: 5
weights: {node0: 4, node1: 2, node3: 2}
twins: [node0]
views:
  - leader: node1
    partitions: &split
      - [node0, node1, node2]
      - [twin0, node3, node4]
  - leader: node3
    partitions: *split
expect:
  fork: true
  culprits: [node0]
