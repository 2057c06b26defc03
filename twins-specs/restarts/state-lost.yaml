# No twins: node0 and node1 help commit in view 1, then restart with empty disks and help commit
# another value. Losing a lock is a fault, and they are blamed for it.
protocol: [pbft-pk, hotstuff-view, hotstuff-hash]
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
  culprits: [node0, node1]
