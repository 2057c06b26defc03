# node2 has a quorum of votes before it has their block, and the faulty voter whom it asks for the
# block never answers. It keeps the QC until the proposal comes. Otherwise every third round fails,
# and no two in a row are certified.
protocol: jolteon
nodes: 4
twins: [node0]
views: []
heal:
  views: 6
  drop:
    - {kind: block-response, from: twin0}
    - {from: node0, to: node2}
  delay:
    - {kind: proposal, to: node2, ticks: 0}
expect:
  fork: false
  heights: 1
