# node1 has the lowest lot and splits the honest nodes between its two proposals, then falls
# silent. No value reaches t_H, everyone enters BBA* with 1, and the output is the empty value.
protocol: algorand
nodes: 4
twins: [node1]
views:
  - partitions:
      - [node0, node2, node3]
      - [node0, node2, node1]
      - [node3, twin1]
heal: 5
expect:
  fork: false
  outputs:
    - {node: [node0, node2, node3], view: 6, value: ⊥}
