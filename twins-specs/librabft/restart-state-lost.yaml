# node0 and node1 help node2 to commit round 1, then lose their disks. With no lock and no blocks they
# help node3 to commit a chain from genesis. That makes them faulty, and they are blamed.
protocol: librabft
nodes: 4
views:
  - {leader: node2, partitions: [[node0, node1, node2]], repeat: 3}
  - {leader: node2, partitions: []}
  - leader: node3
    restart: {instance: [node0, node1], state: lost}
    partitions: [[node0, node1, node3]]
  - {leader: node3, partitions: [[node0, node1, node3]], repeat: 3}
expect:
  fork: true
  culprits: [node0, node1]
