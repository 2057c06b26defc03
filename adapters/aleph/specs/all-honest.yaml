# Four honest nodes make two rounds of units in each view, and order each a few rounds later.
protocol: aleph
nodes: 4
views:
  - repeat: 8
expect:
  fork: false
  heights: 10
  accused: []
