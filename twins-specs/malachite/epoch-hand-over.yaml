# node4 follows the chain without a vote, and takes the place of node0 at height 3. Then node0 and
# node1 are cut off. Of the first set only two remain, but three of the second do, and they go on.
protocol: [malachite, malachite-parts]
nodes: 5
weights: {node4: 0}
epochs:
  - {height: 3, weights: {node0: 0, node4: 1}}
latency: 10
view_ticks: 85
views:
  - {}
  - partitions: [[node2, node3, node4]]
    repeat: 2
heal: {views: 3, heights: 2}
expect:
  fork: false
  heights: 6
