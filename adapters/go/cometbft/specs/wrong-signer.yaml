# The fork of fork-in-a-round.yaml, but node0 gets the rival header only from a twin, which puts node0's
# own address on its signature. The light client refuses that header. In v0.38.20 it accuses node0.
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
      - {from: left, to: right, height: 2..}
      - {from: right, to: left, height: 2.., kind: [proposal, prevote, precommit, status, gossip]}
      - {from: [twin2, node3], to: left, height: 2..}
    forge: {kind: header, from: twin1, as: wrong-signer}
expect:
  fork_height: 2
  culprits: [node1, node2]
  accused: []
