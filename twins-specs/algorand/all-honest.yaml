# node1 draws the lowest lot of step 1, so its proposal gets grade 2 and BBA* ends at once.
protocol: algorand
nodes: 4
views:
  - repeat: 5
expect:
  fork: false
  outputs:
    - {node: node0..node3, view: 5, value: node1}
