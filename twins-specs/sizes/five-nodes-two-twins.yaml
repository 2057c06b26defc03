# Were the quorum of five nodes 2t+1 = 3, both sides here would decide. It is 4.
protocol: [pbft-pk, hotstuff-view]
nodes: 5
twins: [node0, node1]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2, node3]
      - [twin0, twin1, node4]
expect:
  fork: false
  outputs:
    - {node: [node2, node3], view: 1, value: node0}
