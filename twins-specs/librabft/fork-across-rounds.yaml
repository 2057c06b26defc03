# Nobody votes twice in a round. The proposals of rounds 1 to 3 never reach node3's side, while
# node2's side certifies them and commits round 1. Then the twins, who know of no lock, help node3
# to commit a chain that starts again from genesis. node2's proposal of round 4 goes no further.
protocol: librabft
nodes: 4
twins: [node0, node1]
groups:
  left: [node0, node1, node2]
  right: [twin0, twin1, node3]
views:
  - leader: node2
    drop:
      - {kind: proposal, to: right}
    repeat: 3
  - leader: node2
    partitions: [left, right]
    drop:
      - {kind: proposal}
  - leader: node3
    partitions: [left, right]
    repeat: 4
expect:
  fork: true
  culprits: [node0, node1]
  transcripts: 0
  outputs:
    - {node: node2, view: 1, value: node2}
    - {node: node3, view: 5, value: node3}
