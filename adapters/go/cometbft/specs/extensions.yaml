# Each proposal counts the good extensions of the last commit, after its "+". In view 2 the application
# refuses node0's. In view 3 node3's precommit is lost too, so node1 and node2 lack a quorum until the gossip comes.
protocol: cometbft
nodes: 4
byzantine: [node0]
params: {extensions: "on"}
views:
  - {}
  - forge: {kind: precommit, as: bad-extension}
  - forge: {kind: precommit, as: bad-extension}
    drop: {kind: precommit, from: node3}
  - repeat: 3
expect: {fork: false, heights: 4, accused: []}
