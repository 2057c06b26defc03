# The run of paper-blame-rule-frames under the sound rule, which blames the double votes of round 1
# and leaves node2 alone.
protocol: librabft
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
  culprits: [node0, node1]
