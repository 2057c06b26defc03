# Round 1 certifies two blocks. node2 helps node0's through rounds 2 and 3, which locks it on round
# 1, and misses the last QC; node3 learns that QC and commits. node2 then votes for a child of the
# rival block. That is lawful: a lock names a round, not a block. The paper's proof blames it.
protocol: librabft
mutation: paper-blame-rule
nodes: 4
twins: [node0, node1]
groups:
  left: [node0, node1, node2]
  right: [twin0, twin1, node3]
views:
  - {leader: node0, partitions: [left, right]}
  - {leader: node0, partitions: [left], repeat: 2}
  - {leader: node0, partitions: [[node0, node3]]}
  # node2 tells of its high QC, and twin0 must not get the block, or it would build on it.
  - leader: node0
    partitions: [[twin0, twin1, node2]]
    drop: {kind: block-request, from: twin0}
  - {leader: node0, partitions: [[twin0, twin1, node2]], repeat: 3}
expect:
  fork: true
  culprits: [node0, node1, node2]
  violations: [framing]
