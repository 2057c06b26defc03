# node3 alone locks node0's value, and misses round 1, in which the others lock node1's. In round 2 they
# need its prevote. Their certificate is newer than its lock, so it gives one.
protocol: minichain
nodes: 4
views:
  - repeat: 2
    drop:
      - {height: 1, round: 0, kind: prevote, to: [node0, node1, node2]}
      - {height: 1, round: 0..1, kind: precommit}
      - {height: 1, round: 1, from: node3}
      - {height: 1, round: 1, to: node3}
      - {height: 1, round: 2, kind: prevote, from: node0}
      - {height: 2..}
expect:
  outputs: [{node: [node0, node1, node2, node3], view: 2, value: node1}]
