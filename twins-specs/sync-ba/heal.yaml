# The faulty leader speaks to nobody. In the next view the two honest nodes are a quorum.
protocol: sync-ba
nodes: 3
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node1, node2]
      - [node0, twin0]
heal: 1
expect:
  fork: false
  outputs:
    - {node: [node1, node2], view: 2, value: node1}
