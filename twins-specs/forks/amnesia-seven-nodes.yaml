# Amnesia at t = 2. node5 and node6 each saw the stale votes, so one well-chosen transcript gives a
# proof. node3 and node4 saw none, so it takes t+1 transcripts to be sure of one.
protocol: [pbft-pk, hotstuff-view, hotstuff-hash, vaba]
nodes: 7
twins: node0..node2
views:
  - leader: node3
    partitions: &split
      - [node0..node4]
      - [twin0..twin2, node5, node6]
  - leader: node5
    partitions: *split
expect:
  fork: true
  culprits: node0..node2
  transcripts: 1
