# The attack of the Twins paper, which needs no faulty node. node1 and node2 each keep a QC to
# themselves, and so grow two chains in turns. A certified child commits its parent however many
# rounds lie between them, so node1 commits round 2 and the others its rival of round 4. Every vote
# is lawful: the protocol is at fault.
protocol: fast-hotstuff
mutation: non-consecutive-commit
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
  fork: true
  culprits: []
  violations: [safety]
  outputs:
    - {node: node0..node3, view: 1, value: node0}
    - {node: node1, view: 2, value: node0}
    - {node: without-node1, view: 4, value: node0}
