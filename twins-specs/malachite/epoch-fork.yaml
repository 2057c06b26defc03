# At height 3, node4 and node5 replace node0 and node1. Both newcomers have twins, and the network
# splits with one of each on either side. The fork is judged by the second set, and only they are
# blamed.
protocol: [malachite, malachite-parts]
nodes: 6
twins: [node4, node5]
weights: {node4: 0, node5: 0}
epochs:
  - {height: 3, weights: {node0: 0, node1: 0, node4: 1, node5: 1}}
latency: 10
view_ticks: 72
views:
  - {}
  - partitions: [[node0, node2, node4, node5], [node1, node3, twin4, twin5]]
    repeat: 2
expect:
  fork: true
  culprits: [node4, node5]
