# node3 is cut off, so a quorum needs node0. At height 2 it commits to a block of its own, which nobody has
# prepared. That commit is well signed, and does not count for node1's block, so height 2 stays open.
protocol: go-ibft
nodes: 4
byzantine: [node0]
views:
  - repeat: 2
    partitions:
      - [node0, node1, node2]
    forge: {kind: commit, height: 2, as: unbacked-vote}
expect:
  outputs:
    - {node: node1..node2, view: 1, value: "1:node0"}
