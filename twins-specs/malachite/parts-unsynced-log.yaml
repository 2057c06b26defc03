# node1 flushes its log for its own prevote. Then it logs two precommits and node0's prevote, and a
# crash loses all three. It casts the same prevote again, but node2's no longer completes a polka.
# So nobody decides until node0's prevote is rebroadcast in view 3.
protocol: malachite-parts
nodes: 4
views:
  - leader: node0
    partitions: [[node0, node1, node2]]
    delay: [{kind: prevote, from: node0, to: node1, ticks: 1}, {kind: prevote, from: node2, to: node1, until: 2}]
  - partitions: [[node0, node1, node2]]
    restart: [{instance: node1, state: kept}]
    drop: {kind: prevote, from: node0}
  - {}
expect:
  fork: false
  outputs:
    - {node: [node0, node1, node2, node3], view: 1, value: node0}
