# node0 and twin0 lead two quorums, and each side commits its own block of round 1. The two commits
# alone show who voted twice.
protocol: librabft
nodes: 4
twins: [node0, node1]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
    repeat: 4
expect:
  fork: true
  culprits: [node0, node1]
  transcripts: 0
  outputs:
    - {node: node2, view: 1, value: node0}
    - {node: node3, view: 1, value: twin0}
