# node0 and its twin make different units for each round. The others raise an alert, and go on
# without node0. No outputs conflict, so twins names no culprit.
protocol: aleph
nodes: 4
twins: [node0]
views:
  - repeat: 3
heal: {views: 8, heights: 4}
expect:
  fork: false
  culprits: []
  accused: [node0]
