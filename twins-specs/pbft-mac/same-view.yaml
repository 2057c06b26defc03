# The double vote that convicts node0 and node1 under PBFT-PK. Under MACs it leaves no proof.
protocol: pbft-mac
nodes: 4
twins: [node0, node1]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
expect:
  fork: true
  culprits: []
  outputs:
    - {node: node2, view: 1, value: node0}
    - {node: node3, view: 1, value: twin0}
