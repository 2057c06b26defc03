# In round 0 node0's application builds its value after the propose timeout. In round 1 the value is
# on time, but the verdicts of node2 and node3 are not, and they prevote nil. Round 2 decides.
protocol: malachite-parts
nodes: 4
views:
  - leader: node0
    delay: [{kind: built-value, ticks: 15}]
  - leader: node1
    delay: [{kind: verdict, to: [node2, node3], ticks: 15}]
  - leader: node2
expect:
  outputs:
    - {node: [node0, node1, node2, node3], view: 3, value: node2}
