# One twin of four validators is within the bound. With node4, who joins at height 4, there are two,
# and they fork that height. Exactly those two are blamed.
protocol: minichain
nodes: 5
weights: {node4: 0}
epochs:
  - {height: 4, weights: {node0: 0, node4: 1}}
twins: [node1, node4]
inputs: {node1: same, twin1: same}
groups:
  left: [node0, node1, node2, node4]
  right: [twin1, node3, twin4]
views:
  - drop:
      - {height: 4.., from: left, to: right}
      - {height: 4.., from: right, to: left}
expect:
  fork: true
  culprits: [node1, node4]
