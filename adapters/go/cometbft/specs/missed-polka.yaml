# node1 locks one block in round 0 and node2 another in round 2, each on a polka that the others miss. Then the
# faulty node0 falls silent. node1 gives way only once it has the polka that node2's proposal cites.
protocol: cometbft
nodes: 4
twins: [node0]
views:
  - repeat: 9
    drop:
      - {kind: proposal, from: twin0, to: [node1, node2], round: 0}
      - {kind: proposal, from: node0, to: node3, round: 0}
      - {kind: prevote, from: node2, to: [node0, node3], round: 0}
      - {kind: prevote, from: node1, to: node2, round: 0}
      - {kind: prevote, from: node3, to: [node0, node1], round: 2}
      - {kind: prevote, from: node0, to: node3, round: 2}
      - {round: 3..}
    delay:
      - {kind: proposal, from: node1, to: [node0, node2], round: 1, until: 7}
      - {kind: prevote, from: twin0, to: [node1, node2, node3], round: 1, until: 7}
heal: {views: 12, heights: 1, faulty: silent, patient: true}
expect:
  accused: [node0]
