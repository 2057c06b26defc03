# node0 and node1 lock node2's value in view 1. Their twins never saw that promotion, and in view 2
# vote for node3's value on the genesis key.
protocol: vaba
nodes: 4
twins: [node0, node1]
groups:
  left: [node0, node1, node2]
  right: [twin0, twin1, node3]
views:
  - {leader: node2, partitions: [left, right]}
  - {leader: node3, partitions: [right]}
expect:
  fork: true
  culprits: [node0, node1]
  transcripts: 1
  outputs:
    - {node: node2, view: 1, value: node2}
    - {node: node3, view: 2, value: node3}
