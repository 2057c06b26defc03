# With a quorum of more than one third, one twinned proposer forks the first height of a chain.
protocol: malachite-parts
mutation: small-quorum
nodes: 4
twins: [node0]
latency: 10
view_ticks: 35
views:
  - partitions: [[node0, node1], [twin0, node2]]
expect:
  fork: true
  culprits: [node0]
  violations: [safety]
