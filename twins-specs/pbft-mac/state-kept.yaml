# The restarts of state-lost, with the disks intact. node0 and node1 report their locks, so view 2
# decides the value of view 1 again.
protocol: pbft-mac
nodes: 4
views:
  - leader: node2
    partitions:
      - [node0, node1, node2]
  - leader: node3
    restart:
      - {instance: [node0, node1], state: kept}
    partitions:
      - [node0, node1, node3]
expect:
  fork: false
  outputs:
    - {node: node0..node2, view: 1, value: node2}
    - {node: [node0, node1, node3], view: 2, value: node2}
