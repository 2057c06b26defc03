# At height 2 node0 tells node3 that it precommits a block which nobody has proposed. node2's precommit to node3 is
# lost, so node3 has no quorum until the gossip comes. That brings node0's other precommit, and node3 accuses it.
protocol: cometbft
nodes: 4
byzantine: [node0]
views:
  - {}
  - forge: {kind: precommit, to: node3, as: unbacked-vote}
    drop: {kind: precommit, from: node2, to: node3}
  - repeat: 4
expect: {fork: false, heights: 3, accused: [node0]}
