# node3 is cut off, so a quorum needs node0. It signs its precommit for the next round. That neither
# counts in this round nor, coming from one node, draws anyone into the next.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    partitions: [[node0, node1, node2]]
    forge: [{from: node0, kind: precommit, as: wrong-round}]
expect:
  outputs: []
  accused: []
