# node3 is cut off, so a quorum needs node0. Its precommit is well signed, but with an extension that
# the application refuses, and nobody decides.
protocol: malachite-parts
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    partitions: [[node0, node1, node2]]
    forge: [{from: node0, kind: precommit, as: bad-extension}]
expect:
  outputs: []
  accused: []
