# The run of non-consecutive-commit under the mended rule. Neither rival has a certified child in
# the very next round, so only round 1 commits, for those who see the QC of round 2.
protocol: fast-hotstuff
nodes: 4
groups:
  without-node1: [node0, node2, node3]
  without-node2: [node0, node1, node3]
views:
  - {leader: node0, repeat: 2}
  # Only node1 learns the QC of round 2.
  - {leader: node1, drop: {kind: proposal, to: without-node1}}
  # Round 4 builds on round 1, and only node2 learns its QC.
  - {leader: node0, partitions: [without-node1]}
  - {leader: node2, partitions: [without-node1], drop: {kind: proposal, to: without-node2}}
  # Round 6 builds on round 2, and only node1 learns its QC.
  - {leader: node1, partitions: [without-node2]}
  - {leader: node1, partitions: [without-node2], drop: {kind: proposal, to: without-node1}}
  # Round 8 builds on round 4, and round 9 shows its QC.
  - {leader: node2, partitions: [without-node1], repeat: 2}
expect:
  fork: false
  culprits: []
  outputs:
    - {node: without-node2, view: 1, value: node0}
