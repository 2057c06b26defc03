# The restarts of restart-state-lost, with the write-ahead logs intact. node0 and node1 replay their
# votes and regain their locks. They refuse node3's value, and node0 proposes node2's again.
protocol: malachite
nodes: 4
views:
  - leader: node2
    partitions: [[node0, node1, node2]]
    drop: {kind: precommit, from: node2}
  - leader: node3
    restart: {instance: [node0, node1], state: kept}
    partitions: [[node0, node1, node3]]
  - leader: node0
    partitions: [[node0, node1, node3]]
expect:
  fork: false
  culprits: []
  outputs:
    - {node: node2, view: 1, value: node2}
    - {node: [node0, node1, node3], view: 3, value: node2}
