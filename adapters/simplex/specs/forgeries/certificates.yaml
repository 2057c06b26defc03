# node1 hears of round 1 only through node3's certificates, whose signatures are broken. It blocks
# node3, and learns of that round from a later finalization.
protocol: [simplex, simplex-blocking]
nodes: 4
byzantine: [node3]
views:
  - drop: [{from: [node0, node2], to: node1}]
    forge: [{kind: [notarization, finalization], from: node3, to: node1, as: bad-signature}]
heal: 4
expect:
  fork: false
  accused: [node3]
  heights: 2
