# The honest precommits are lost, and node3 sends a commit in place of its own.
# Three keys outside the committee have signed it too. The voter counts none, and refuses the commit.
protocol: grandpa
nodes: 4
byzantine: [node3]
views:
  - leader: node3
    partitions: [[node1, node2, node3]]
    drop: [{kind: precommit, from: [node1, node2]}]
    forge: [{kind: precommit, from: node3, as: unknown-signer}]
expect:
  outputs: []
  accused: []
