# node0 and node1 lock on node2's value, which node2 alone decides. Then they lose their logs, vote
# nil in view 1 after all, and help node3 to decide another value. That makes them faulty.
protocol: malachite
nodes: 4
views:
  - leader: node2
    partitions: [[node0, node1, node2]]
    drop: {kind: precommit, from: node2}
  - leader: node3
    restart: {instance: [node0, node1], state: lost}
    partitions: [[node0, node1, node3]]
  - leader: node0
    partitions: [[node0, node1, node3]]
expect:
  fork: true
  culprits: [node0, node1]
