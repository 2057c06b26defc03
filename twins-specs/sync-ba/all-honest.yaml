# With no fault, everyone decides the first leader's value and keeps to it.
protocol: sync-ba
nodes: 3
views:
  - repeat: 2
expect:
  fork: false
  culprits: []
  outputs:
    - {node: node0..node2, view: 1, value: node0}
    - {node: node0..node2, view: 2, value: node0}
