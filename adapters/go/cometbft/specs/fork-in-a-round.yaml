# Both sides commit height 2 in round 0, and show each other its header. The light client names those
# who signed both commits, and they are whom twins proves guilty.
protocol: cometbft
nodes: 4
twins: [node1, node2]
groups:
  left: [node0, node1, node2]
  right: [twin1, twin2, node3]
views:
  - {}
  - repeat: 4
    drop:
      - {from: left, to: right, height: 2.., kind: [proposal, prevote, precommit, status, gossip]}
      - {from: right, to: left, height: 2.., kind: [proposal, prevote, precommit, status, gossip]}
      - {kind: header, height: 3..}
expect:
  fork_height: 2
  culprits: [node1, node2]
  accused: [node1, node2]
