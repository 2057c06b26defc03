# twin2 alone sees the certificate for node0's value, and then hears nothing. The others lock node1's
# value in round 1. twin2 proposes the old one in round 2, with its certificate, and no lock yields to it.
protocol: minichain
nodes: 4
twins: [node2]
groups:
  others: [node0, node1, node2, node3]
views:
  - drop:
      - {height: 1, round: 0, kind: prevote, to: others}
      - {height: 1, round: 0..1, kind: precommit}
      - {height: 1, round: 1.., from: others, to: twin2}
      - {height: 1, from: twin2, to: others, kind: timeout}
    mislead: &alone [{instance: twin2, quorum: 1, kind: timeout}]
  - repeat: 2
    drop:
      - {height: 1, round: 1.., from: others, to: twin2}
      - {height: 1, from: twin2, to: others, kind: timeout}
      - {height: 1, from: node2, kind: proposal}
      - {height: 2..}
    mislead: *alone
expect:
  outputs: [{node: [node0, node1, node3], view: 3, value: node1}]
