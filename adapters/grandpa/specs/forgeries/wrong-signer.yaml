# With node0 cut off, node1 and node2 need node3's precommit, or its commit.
# It signs in other nodes' names, so they report it, and finalize only once the network has healed.
protocol: grandpa
nodes: 4
byzantine: [node3]
views:
  - leader: node1
    partitions: [[node1, node2, node3]]
    forge: [{kind: [precommit, commit], from: node3, as: wrong-signer}]
heal: 3
expect:
  fork: false
  accused: [node3]
  heights: 1
