# All prepare node1's value. node0 gives node1 a good seal and the others a bad one. They miss
# node1's commit, so node1 decides while they unlock. They then decide another value.
protocol: ibft
mutation: late-seal-check
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    forge: [{kind: commit, from: node0, to: [node0, node2, node3], as: bad-seal}]
    drop: [{kind: commit, from: node1, to: [node0, node2, node3]}]
  - leader: node2
    partitions:
      - [node0, node2, node3]
expect:
  fork: true
  violations: [safety]
