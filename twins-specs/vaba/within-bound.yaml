# One twin is too few. Only the side with a quorum of identities gets anywhere in view 1. twin0 and
# node3 then catch up on node2's view-change, which gives them its key and lock.
protocol: vaba
nodes: 4
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, node3]
  - leader: node3
    partitions:
      - [twin0, node2, node3]
      - [node0, node1]
  - leader: node3
expect:
  fork: false
  culprits: []
  outputs:
    - {node: node1..node3, view: 1, value: node0}
    - {node: [node2, node3], view: 2, value: node0}
    - {node: node1..node3, view: 3, value: node0}
