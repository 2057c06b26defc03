# With no fault, everyone decides the first leader's value.
protocol: go-lockstep
nodes: 4
views:
  - leader: node0
expect:
  outputs:
    - {node: node0..node3, view: 1, value: node0}
