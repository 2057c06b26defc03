# node2 votes to commit its own value in view 1, and then hears no view-change of its side, not
# even its own. It applies its own all the same, and so decides and locks. It finishes view 1 on
# the other side's empty view-changes and refuses their promotions in view 2. Had it missed its
# lock, its vote would be in the stale certificate, and node0's output would get it blamed.
protocol: vaba
nodes: 4
twins: [node0, node1]
witnesses: [node0, node2, node3]
groups:
  left: [node0, node1, node2]
  right: [twin0, twin1, node3]
views:
  - leader: node2
    partitions: [left, [right, node2]]
    drop:
      - {from: node2, to: right}
      - {kind: view-change, from: left, to: node2}
  - leader: node3
    partitions: [[right, node2]]
expect:
  fork: true
  culprits: [node0, node1]
  outputs:
    - {node: node2, view: 1, value: node2}
    - {node: [node2, node3], view: 2, value: node3}
