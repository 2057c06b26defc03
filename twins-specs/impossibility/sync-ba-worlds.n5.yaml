# The bound for n = 2t+1 at t = 2. node4 runs one view with P and another with Q. Either group may
# be honest, and take the other for crashed, so of three faulty nodes only node4 can be blamed.
protocol: sync-ba
nodes: 5
groups:
  P: [node0, node1]
  Q: [node2, node3]
twins: [node4]
witnesses: [P, Q]
views:
  - leader: node4
    partitions:
      - [P, node4]
      - [Q, twin4]
worlds:
  - {name: P-honest, byzantine: Q}
  - {name: Q-honest, byzantine: P}
expect:
  conflict: true
  culprits: [node4]
  blameable: [node4]
