# node3 falls behind, and hears of blocks only from a faulty peer, which forges them in each way. It
# commits none, and catches up once the network heals.
protocol: cometbft
nodes: 4
byzantine: [node0]
groups:
  honest: [node1, node2]
views:
  - repeat: 3
    partitions:
      - [node0, node1, node2]
  - {drop: {from: honest, to: node3}, forge: {kind: gossip, as: bad-signature}}
  - {drop: {from: honest, to: node3}, forge: {kind: gossip, as: wrong-signer}}
  - {drop: {from: honest, to: node3}, forge: {kind: gossip, as: unknown-signer}}
  - {drop: {from: honest, to: node3}, forge: {kind: gossip, as: wrong-round}}
  - {drop: {from: honest, to: node3}, forge: {kind: gossip, as: short-certificate}}
  - {drop: {from: honest, to: node3}, forge: {kind: gossip, as: padded-certificate}}
heal: 16
expect:
  fork: false
