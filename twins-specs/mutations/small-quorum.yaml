# With quorums of two, a single twin gets two values decided in one view.
protocol: [pbft-pk, hotstuff-view]
mutation: small-quorum
nodes: 4
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, node1]
      - [twin0, node2]
expect:
  fork: true
  culprits: [node0]
  violations: [safety]
