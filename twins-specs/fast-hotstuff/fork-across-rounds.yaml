# node0 and node1 lock on round 1 as they vote in round 2, and node2 commits it. Their twins saw none
# of that, and tell node3 that genesis is the highest QC.
protocol: fast-hotstuff
nodes: 4
twins: [node0, node1]
groups:
  left: [node0, node1, node2]
  right: [twin0, twin1, node3]
views:
  - {leader: node2, partitions: [left, right], repeat: 3}
  - {leader: node3, partitions: [left, right], repeat: 3}
expect:
  fork: true
  culprits: [node0, node1]
  outputs:
    - {node: node2, view: 1, value: node2}
    - {node: node3, view: 4, value: node3}
