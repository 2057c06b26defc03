# The honest precommits are lost, and node3 sends a commit in place of its own.
# The commit has no precommit but node3's, and the voter refuses it.
protocol: grandpa
nodes: 4
byzantine: [node3]
views:
  - leader: node3
    partitions: [[node1, node2, node3]]
    drop: [{kind: precommit, from: [node1, node2]}]
    forge: [{kind: precommit, from: node3, as: short-certificate}]
expect:
  outputs: []
  accused: []
