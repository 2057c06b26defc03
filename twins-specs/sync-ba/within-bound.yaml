# One twin is too few. node2 leads view 1 with node0 alone, which passes the certificate on to
# node1. twin2 pretends to know nothing of it and proposes its own value in view 2; both honest
# nodes refuse.
protocol: sync-ba
nodes: 3
twins: [node2]
views:
  - leader: node2
    partitions:
      - [node0, node2]
      - [node0, node1]
  - leader: node2
    partitions:
      - [node0, node1, twin2]
    drop:
      - {kind: status, to: twin2}
  - leader: node1
expect:
  fork: false
  culprits: []
  outputs:
    - {node: [node0, node1], view: 1, value: node2}
    - {node: [node0, node1], view: 3, value: node2}
