# The control: every node signs four commit certificates for four values in view 1, as it should.
# Only the elected promotion binds, so the two values of the twinned node0 conflict with nothing
# and nobody is blamed, even with every instance as a witness.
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
