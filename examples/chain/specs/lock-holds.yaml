# Everyone locks node0's value, but only node0 learns that it is decided. twin1 hears nothing, is told
# that its own timeout opens round 1, and proposes another value there. The locks keep it from a quorum.
protocol: minichain
nodes: 4
twins: [node1]
views:
  - drop:
      - {kind: precommit, round: 0, to: [node1, node2, node3]}
      - {kind: blocks, from: node0}
      - {kind: proposal, from: node1}
      - {from: [node0, node1, node2, node3], to: twin1}
    mislead: [{instance: twin1, quorum: 1, kind: timeout}]
heal: {views: 2, heights: 2}
expect:
  fork: false
