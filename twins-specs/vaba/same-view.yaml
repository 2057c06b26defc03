# The coin elects node0, whose two instances each had a value certified in that one promotion.
protocol: vaba
nodes: 4
twins: [node0, node1]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
expect:
  fork: true
  culprits: [node0, node1]
  transcripts: 0
  outputs:
    - {node: node2, view: 1, value: node0}
    - {node: node3, view: 1, value: twin0}
