# node3 falls behind, and hears of blocks only from a faulty peer, which forges them in each way. It
# imports none, and catches up once the network heals.
protocol: go-ibft
nodes: 4
byzantine: [node0]
groups:
  honest: [node1, node2]
views:
  - repeat: 2
    partitions:
      - [node0, node1, node2]
  - {drop: {from: honest, to: node3}, forge: {kind: blocks, as: bad-signature}}
  - {drop: {from: honest, to: node3}, forge: {kind: blocks, as: wrong-signer}}
  - {drop: {from: honest, to: node3}, forge: {kind: blocks, as: unknown-signer}}
  - {drop: {from: honest, to: node3}, forge: {kind: blocks, as: wrong-round}}
  - {drop: {from: honest, to: node3}, forge: {kind: blocks, as: short-certificate}}
  - {drop: {from: honest, to: node3}, forge: {kind: blocks, as: padded-certificate}}
heal: 12
expect:
  fork: false
