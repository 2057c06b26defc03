# With no fault, each validator proposes in turn.
protocol: cometbft
nodes: 4
views:
  - repeat: 14
expect:
  fork: false
  heights: 10
  accused: []
