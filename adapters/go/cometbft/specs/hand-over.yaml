# The application changes the validators three times. node4 follows the chain until it joins.
protocol: cometbft
nodes: 5
weights: {node4: 0}
epochs:
  - {height: 2, weights: {node1: 2}}
  - {height: 3, weights: {node0: 0, node4: 1}}
  - {height: 5, weights: {node1: 0}}
views:
  - repeat: 2
heal: {views: 10, heights: 5}
expect:
  fork: false
  accused: []
