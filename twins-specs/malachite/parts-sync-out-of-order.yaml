# node3 misses three heights, and asks once. The sync responses for height 1 come last. It keeps
# the others until their turn, and decides all three in order.
protocol: malachite-parts
nodes: 4
latency: 10
view_ticks: 115
views:
  - partitions: [[node0, node1, node2]]
  - delay: [{kind: sync-response, height: 1, ticks: 15}]
    drop: [{kind: sync-request, height: 2..}, {kind: [proposal, prevote, precommit]}]
expect:
  fork: false
  heights: 3
