# node3 hears nothing, so each commit has three precommits, and one is node0's. That is dated a year back,
# and later a year ahead. Neither becomes a block's time. In v0.38.26 the first does, and no proposal is valid again.
protocol: cometbft
nodes: 4
byzantine: [node0]
views:
  - repeat: 2
    partitions: [[node0, node1, node2]]
    forge: {kind: precommit, as: wrong-time}
  - partitions: [[node0, node1, node2]]
    forge: {kind: precommit, as: future-time}
heal: 8
expect: {fork: false, heights: 5, accused: []}
