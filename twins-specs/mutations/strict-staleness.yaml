# The attack of forks/equal-view-qc, before a detector that tests staleness with <, as the
# prose of the paper does. It finds no proof.
protocol: hotstuff-view
mutation: strict-staleness
nodes: 4
twins: [node0, node1]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
    drop:
      - {kind: commit-vote, to: [twin0]}
  - leader: node3
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
expect:
  fork: true
  culprits: []
  violations: [accountability]
