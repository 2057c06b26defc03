# Four honest validators decide the first proposal.
protocol: malachite
nodes: 4
views:
  - leader: node0
expect:
  fork: false
  culprits: []
  outputs:
    - {node: node0..node3, view: 1, value: node0}
