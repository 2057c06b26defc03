# node3 is cut off, so a quorum needs node0. Its precommit names a node that does not exist, and
# nobody decides.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    partitions: [[node0, node1, node2]]
    forge: [{from: node0, kind: precommit, as: unknown-signer}]
expect:
  outputs: []
  accused: []
