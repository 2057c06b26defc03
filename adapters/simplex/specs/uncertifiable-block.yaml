# In even rounds the application looks into a block only to certify it. So node1's invalid block of
# round 2 is notarized. No honest node finalizes it or builds on it: node2's block takes its height.
protocol: simplex
nodes: 4
byzantine: [node1]
inputs: {node1: invalid}
views:
  - repeat: 3
expect:
  violations: []
  accused: []
  heights: 2
