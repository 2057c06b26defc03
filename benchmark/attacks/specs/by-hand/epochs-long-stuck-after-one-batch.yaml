# node1 imports one batch after healing, and then refuses the next for ever.
protocol: epochs-long
mutation: batch-old-set
nodes: 5
views:
  - repeat: 9
  - partitions: [[node0, node2, node3, node4]]
    repeat: 16
heal: {views: 100, heights: 20}
expect:
  violations: [liveness]
