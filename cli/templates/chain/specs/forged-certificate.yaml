# Only node3 sees the certificate for node0's value in round 0, and passes it off as one of round 1.
# node1, which proposes next, would have to follow it. It refuses it, and proposes its own value.
protocol: minichain
nodes: 4
byzantine: [node3]
views:
  - drop:
      - {kind: prevote, height: 1, round: 0, to: [node0, node1, node2]}
      - {kind: precommit, height: 1, round: 0}
    forge:
      - {kind: timeout, height: 1, from: node3, as: wrong-round}
expect:
  outputs: [{node: [node0, node1, node2], view: 1, value: node1}]
