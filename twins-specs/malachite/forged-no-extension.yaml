# node3 is cut off, so a quorum needs node0. Its precommit lacks the extension that is required, and
# nobody decides.
protocol: malachite-parts
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    partitions: [[node0, node1, node2]]
    forge: [{from: node0, kind: precommit, as: no-extension}]
expect:
  outputs: []
  accused: []
