# Four honest nodes take turns. The proposal of round 4 carries the QC of round 3, which commits
# round 2.
protocol: fast-hotstuff
nodes: 4
views:
  - repeat: 4
expect:
  fork: false
  culprits: []
  outputs:
    - {node: node0..node3, view: 1, value: node0}
    - {node: node0..node3, view: 2, value: node1}
