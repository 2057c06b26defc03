# Two of four nodes are faulty, and one of them has the lowest lot. They take each honest node
# through Graded Consensus with a value of its own. Algorand has no detector, since the fork of
# impossibility/algorand-worlds needs no double vote and would defeat any.
protocol: algorand
nodes: 4
twins: [node0, node1]
views:
  - repeat: 5
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
      - [node2, node3]
expect:
  fork: true
  culprits: []
  outputs:
    - {node: node2, view: 5, value: node1}
    - {node: node3, view: 5, value: twin1}
