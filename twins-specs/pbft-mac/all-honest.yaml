# With no fault and no partition, everyone decides the first leader's value and keeps to it.
protocol: pbft-mac
nodes: 4
views:
  - repeat: 2
expect:
  fork: false
  outputs:
    - {node: node0..node3, view: 1, value: node0}
    - {node: node0..node3, view: 2, value: node0}
