# 34 of 100 nodes lock a value in view 1, forget it, and help commit another in view 2.
protocol: hotstuff-view
nodes: 100
twins: [node0..node33]
groups:
  left: [node0..node66]
  right: [twin0..twin33, node67..node99]
views:
  - {leader: node34, partitions: [left, right]}
  - {leader: node99, partitions: [left, right]}
expect:
  fork: true
  culprits: [node0..node33]
