# The control. In one view, the same three nodes sign commit certificates for four values, one in
# each promotion, as they should. Only the elected one is a decision, so there is no conflict and
# nobody is blamed, even with a twin about and every instance as a witness.
protocol: vaba
nodes: 4
twins: [node0]
witnesses: [node0..node3, twin0]
views:
  - leader: node3
expect:
  fork: false
  conflict: false
  culprits: []
  outputs:
    - {node: node1..node3, view: 1, value: node3}
