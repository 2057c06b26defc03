# A fork that cannot be attributed. node0 and node1 lock on node2's value, and only node2 hears
# enough precommits to decide. Their twins are cut off, and no honest node hears their nil votes.
# In view 2 node3's round certificate brings them along, unlocked, and they vote for its value.
# A prevote does not say what unlocked its voter, so the honest transcripts prove nothing.
protocol: malachite
nodes: 4
twins: [node0, node1]
views:
  - leader: node2
    partitions:
      - [node0, node1, node2, node3]
    drop:
      - {kind: proposal, to: node3}
      - {kind: precommit, from: node2}
  # The twins rebroadcast their nil votes of view 1, then vote in view 2. node3 hears neither.
  - leader: node3
    partitions:
      - [twin0, twin1, node3]
    drop:
      - {kind: [prevote, precommit], from: [twin0, twin1], to: node3}
  # Now they rebroadcast only their votes of view 2.
  - partitions:
      - [twin0, twin1, node3]
expect:
  fork: true
  culprits: []
  outputs:
    - {node: node2, view: 1, value: node2}
    - {node: node3, view: 2, value: node3}
