# Two twins of four are one too many: each side of the partition has a quorum and a leader.
protocol: go-lockstep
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
