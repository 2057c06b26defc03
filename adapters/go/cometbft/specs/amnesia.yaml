# The left side commits height 2 in round 0. On the right that round fails, and the twins, who hold
# no lock, help to commit another block in round 1. The two commits hold no double vote, so the light
# client finds the fork and names nobody.
#
# twins reads every vote that an honest node received. node3 heard the twins vote in round 0 too,
# and that convicts them.
protocol: cometbft
nodes: 4
twins: [node1, node2]
groups:
  left: [node0, node1, node2]
  right: [twin1, twin2, node3]
views:
  - {}
  - repeat: 3
    drop:
      - {from: left, to: right, height: 2.., kind: [proposal, prevote, precommit, status, gossip]}
      - {from: right, to: left, height: 2.., kind: [proposal, prevote, precommit, status, gossip, evidence]}
      - {from: twin1, height: 2, round: 0, kind: [proposal, gossip]}
expect:
  fork_height: 2
  culprits: [node1, node2]
  accused: []
