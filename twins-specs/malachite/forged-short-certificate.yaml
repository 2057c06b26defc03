# node3 misses the decision for node1's value. In view 2 it hears only node0, whose sync response
# certifies its own value by its own precommit alone.
# node3 refuses it, and learns the real decision in view 3.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    partitions: [[node0, node1, node2]]
  - partitions: [[node0, node3]]
    forge: [{from: node0, kind: sync-response, as: short-certificate}]
  - {}
expect:
  fork: false
  outputs:
    - {node: [node1, node2, node3], view: 1, value: node1}
