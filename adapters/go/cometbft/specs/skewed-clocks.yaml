# Honest clocks are as far apart as the adapter allows, and the faulty node0's is ten seconds ahead. A block's
# time is the median of the last commit's, and nobody votes with an earlier one, so no round fails.
protocol: cometbft
nodes: 4
byzantine: [node0]
clocks: {node0: 10000, node1: 500, node2: 250}
views:
  - repeat: 5
expect: {fork: false, heights: 5, accused: []}
