# node3 is cut off, so a quorum needs node0. Its precommit has a signature that does not verify, and
# nobody decides.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    partitions: [[node0, node1, node2]]
    forge: [{from: node0, kind: precommit, as: bad-signature}]
expect:
  outputs: []
  accused: []
