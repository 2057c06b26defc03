# One twinned proposer offers two values, and only one side has a quorum. node3 has missed the votes
# by the time that the sides meet, and learns the decision through value sync.
protocol: malachite
nodes: 4
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, node3]
  - leader: node3
expect:
  fork: false
  culprits: []
  outputs:
    - {node: node1..node3, view: 1, value: node0}
