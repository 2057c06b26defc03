# All four promotions finish. The coin elects node2's, and in the next view every promotion
# carries its value.
protocol: vaba
nodes: 4
views:
  - leader: node2
  - leader: node1
expect:
  fork: false
  culprits: []
  outputs:
    - {node: node0..node3, view: 1, value: node2}
    - {node: node0..node3, view: 2, value: node2}
