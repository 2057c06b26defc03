# The restarts of restart-state-lost, with the disks intact. The timeouts of node0 and node1 carry
# their high QC, so node3 fetches node2's chain and extends it.
protocol: librabft
nodes: 4
views:
  - {leader: node2, partitions: [[node0, node1, node2]], repeat: 3}
  - {leader: node2, partitions: []}
  - leader: node3
    restart: {instance: [node0, node1], state: kept}
    partitions: [[node0, node1, node3]]
  - {leader: node3, partitions: [[node0, node1, node3]], repeat: 3}
expect:
  fork: false
  culprits: []
