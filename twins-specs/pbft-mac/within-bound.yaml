# One twin is too few. In view 2 the leader first hears node2's lock against two empty reports,
# which neither frees it nor bears the lock out, so it cannot propose. In view 3 it hears enough.
protocol: pbft-mac
nodes: 4
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, node3]
  - leader: node3
    partitions:
      - [twin0, node2, node3]
  - leader: node3
    partitions:
      - [twin0, node1, node2, node3]
expect:
  fork: false
  outputs:
    - {node: [node1, node2], view: 1, value: node0}
    - {node: node1..node3, view: 3, value: node0}
