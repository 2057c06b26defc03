# One twin is too few. node1 has the lowest lot, and shows node3 another proposal than the rest.
# node3 leaves Graded Consensus with grade 1, turns to 0 in step 5, and ends one round later.
protocol: algorand
nodes: 4
twins: [node1]
views:
  - repeat: 8
    partitions:
      - [node0, node2, node3]
      - [node0, node2, node1]
      - [node3, twin1]
expect:
  fork: false
  outputs:
    - {node: [node0, node2], view: 5, value: node1}
    - {node: node3, view: 8, value: node1}
