# node4 and node5 take the places of node0 and node1 at height 4. node3 alone was within the bound
# before it. With the newcomer node4 it forks that very height. Both detectors name these two, and
# nobody who has left.
protocol: cometbft
nodes: 6
weights: {node4: 0, node5: 0}
epochs:
  - {height: 4, weights: {node0: 0, node1: 0, node4: 1, node5: 1}}
twins: [node3, node4]
groups:
  left: [node0, node2, node3, node4]
  right: [node1, node5, twin3, twin4]
views:
  - repeat: 3
  - repeat: 4
    drop:
      - {from: left, to: right, height: 4.., kind: [proposal, prevote, precommit, status, gossip]}
      - {from: right, to: left, height: 4.., kind: [proposal, prevote, precommit, status, gossip]}
      - {kind: header, height: 5..}
expect:
  fork_height: 4
  culprits: [node3, node4]
  accused: [node3, node4]
