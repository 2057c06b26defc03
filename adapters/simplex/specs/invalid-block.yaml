# node0's block of round 1 fails verification, so no honest node notarizes it. The round is nullified.
protocol: simplex
nodes: 4
byzantine: [node0]
inputs: {node0: invalid}
views:
  - repeat: 2
expect:
  violations: []
  accused: []
  heights: 1
