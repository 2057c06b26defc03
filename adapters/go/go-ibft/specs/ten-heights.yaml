# With no fault, each validator proposes in turn.
protocol: go-ibft
nodes: 4
views:
  - repeat: 9
expect:
  fork: false
  heights: 10
