# node0 and node1 help commit in view 1, restart with empty disks and help commit another value.
# They sign that they hold no lock, but nothing shows that they ever took one.
protocol: pbft-mac
nodes: 4
views:
  - leader: node2
    partitions:
      - [node0, node1, node2]
  - leader: node3
    restart:
      - {instance: [node0, node1], state: lost}
    partitions:
      - [node0, node1, node3]
expect:
  fork: true
  culprits: []
  outputs:
    - {node: node2, view: 1, value: node2}
    - {node: node3, view: 2, value: node3}
