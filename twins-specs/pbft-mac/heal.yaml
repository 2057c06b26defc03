# Neither half has a quorum. Once the network heals, the three honest nodes decide without node0.
protocol: pbft-mac
nodes: 4
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, twin0, node1]
      - [node2, node3]
heal: 1
expect:
  fork: false
  outputs:
    - {node: node1..node3, view: 2, value: node1}
