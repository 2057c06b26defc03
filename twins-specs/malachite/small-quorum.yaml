# Configured with a quorum of more than one third, the engine forks under one twinned proposer.
protocol: malachite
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
