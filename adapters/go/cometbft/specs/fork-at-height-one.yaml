# The two chains share no header, so no light client can start on both. Only the double votes are accused.
protocol: cometbft
nodes: 4
twins: [node0, node1]
views:
  - repeat: 3
    drop: {from: [node0, node1], to: [node2, twin0, twin1]}
expect:
  fork_height: 1
  culprits: [node0, node1]
  accused: [node0, node1]
