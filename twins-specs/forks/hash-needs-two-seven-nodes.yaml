# At t = 2, node3 and node4 hold the incriminating certificate, and node5 and node6 the high QC that
# it was voted on. A proof takes one transcript of each pair: two well chosen, or any t+1.
protocol: hotstuff-hash
nodes: 7
twins: node0..node2
views:
  - leader: node5
    partitions: &rivals
      - [twin0..twin2, node5, node6]
    drop:
      - {kind: precommit-vote}
  - leader: node3
    partitions:
      - [node0..node4]
  - leader: node0
    partitions: *rivals
    drop:
      - {kind: prepare-qc, to: [node5, node6]}
  - leader: node0
    partitions:
      - [twin0..twin2, node3, node4]
    drop:
      - {kind: precommit-vote}
  - leader: node5
    partitions: *rivals
expect:
  fork: true
  culprits: node0..node2
  transcripts: 2
