# The paper's own example, from "Testing using Twins". node0 and node1 each run twice. Both
# instances of the leader find a quorum on their side of the partition, each for its own value.
protocol: hotstuff-view
nodes: 4
twins: [node0, node1]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
expect:
  fork: true
  culprits: [node0, node1]
