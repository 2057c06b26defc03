# node0 leaves the set at height 2, but is told that it has not, and goes on voting. With node1 and
# node2 it would make three. They do not count it, so nobody decides height 2.
protocol: [malachite, malachite-parts]
nodes: 5
byzantine: [node0]
weights: {node4: 0}
epochs:
  - {height: 2, weights: {node0: 0, node4: 1}}
latency: 10
view_ticks: 35
views:
  - mislead: [{instance: node0, member: true}]
  - mislead: [{instance: node0, member: true}]
    partitions: [[node0, node1, node2]]
    repeat: 3
expect:
  fork: false
  outputs:
    - {node: [node1, node2, node3, node4], view: 1, value: node0}
