# A fork across rounds, without a double vote. node0 and node1 commit in round 0, and node2 decides.
# Their twins then ask for round 1 as if nothing were prepared. The commit and that round change convict.
protocol: go-ibft
nodes: 4
twins: [node0, node1]
views:
  - repeat: 3
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
    drop: {from: twin0, kind: preprepare}
expect:
  fork: true
  culprits: [node0, node1]
  rules: [reported]
