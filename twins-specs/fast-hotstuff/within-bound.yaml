# One twinned leader proposes two chains, and only one side has a quorum. When the sides meet,
# node3 fetches the chain that it missed.
protocol: fast-hotstuff
nodes: 4
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, node3]
    repeat: 2
  - leader: node0
expect:
  fork: false
  culprits: []
  outputs:
    - {node: node1..node3, view: 1, value: node0}
