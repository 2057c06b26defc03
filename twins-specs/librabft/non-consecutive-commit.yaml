# node0 and twin0 take turns with node1 and node2, and grow two chains in alternate rounds. Each new
# block has a parent above the voters' lock, so every vote is lawful. Without the demand for
# consecutive rounds both chains commit, with one faulty node, and nobody has broken a rule.
protocol: librabft
mutation: non-consecutive-commit
nodes: 4
twins: [node0]
groups:
  odd: [node0, node1, node2]
  even: [twin0, node1, node2]
views:
  - {leader: node0, partitions: [odd]}
  - {leader: node0, partitions: [even]}
  - {leader: node0, partitions: [odd]}
  - {leader: node0, partitions: [even]}
  - {leader: node0, partitions: [odd]}
  - {leader: node0, partitions: [even]}
  - {leader: node0, partitions: [even, [node0, node3]]}
expect:
  fork: true
  culprits: []
  violations: [safety]
