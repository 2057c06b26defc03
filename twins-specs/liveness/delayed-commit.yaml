# The commit certificate of view 1 reaches node3 only in view 2. It has left view 1 by then, and
# decides the same value with the others.
protocol: [pbft-pk, hotstuff-view]
nodes: 4
views:
  - delay:
      - {kind: commit-qc, to: node3, until: 2}
  - {}
expect:
  fork: false
  outputs:
    - {node: node0..node2, view: 1, value: node0}
    - {node: node0..node3, view: 2, value: node0}
