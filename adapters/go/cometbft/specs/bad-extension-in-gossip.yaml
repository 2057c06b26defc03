# No precommit arrives, and node3 hears only node0, whose gossip spoils the extension of its own. Nothing in
# that gossip may move node3, and nobody commits until the network heals.
protocol: cometbft
nodes: 4
byzantine: [node0]
views:
  - repeat: 4
    drop: [{from: [node1, node2], to: node3}, {kind: precommit}, {kind: gossip, to: [node0, node1, node2]}]
    forge: {kind: gossip, as: bad-extension}
heal: 6
expect: {fork: false, heights: 2}
