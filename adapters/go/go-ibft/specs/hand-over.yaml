# node4 follows the chain by block sync, and takes node0's place from height 3.
protocol: go-ibft
nodes: 5
weights: {node4: 0}
epochs:
  - {height: 3, weights: {node0: 0, node4: 1}}
views:
  - repeat: 2
heal: {views: 10, heights: 4}
expect:
  fork: false
