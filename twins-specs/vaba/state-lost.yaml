# No twins: node0 and node1 help commit in view 1, then restart with empty disks, as does node3.
# All three vote for another value, and the two that had locked are blamed.
protocol: vaba
nodes: 4
views:
  - leader: node2
    partitions:
      - [node0, node1, node2]
  - leader: node3
    restart:
      - {instance: [node0, node1, node3], state: lost}
    partitions:
      - [node0, node1, node3]
witnesses: [node2, node3]
expect:
  conflict: true
  culprits: [node0, node1]
