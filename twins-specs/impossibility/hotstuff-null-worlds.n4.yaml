# HotStuff-null has no (t+1, 2t, d) support with d > 1. node0 and node3 present the same bytes
# whether node2 or node0 is the leader's accomplice, so only the leader node1 can be blamed.
protocol: hotstuff-null
nodes: 4
witnesses: [node0, node3]
worlds:
  - name: node2-faulty
    twins: [node1, node2]
    views:
      - leader: node1
        partitions:
          - [node0, node1, node2]
      - leader: node1
        partitions:
          - [twin1, twin2, node3]
        drop:
          - {kind: prepare-vote}
      - leader: node1
        partitions:
          - [twin1, twin2, node3]
    expect: {fork: true}
  - name: node2-honest
    twins: [node0, node1]
    views:
      - leader: node1
        partitions:
          - [node0, node1, node2]
      - leader: node1
        partitions:
          - [twin0, twin1, node3, node1]
        drop:
          - {kind: view-change, from: [node1]}
          - {kind: view-change, to: [node1]}
          - {kind: prepare-qc, to: [twin0, twin1, node3]}
      - leader: node1
        partitions:
          - [twin0, twin1, node3, node1, node2]
        drop:
          - {kind: view-change, from: [node1, node2], to: [twin1]}
          - {kind: view-change, from: [twin1, node3], to: [node1]}
          - {kind: new-view, from: [node1], to: [twin0, twin1, node3]}
          - {kind: new-view, from: [twin1], to: [twin0, node1, node2]}
          - {kind: [prepare-vote, precommit-vote, commit-vote], to: [node1]}
          - {kind: [prepare-qc, precommit-qc], to: [twin0]}
          - {kind: commit-qc, to: [node2]}
    expect: {fork: true}
expect:
  conflict: true
  culprits: [node1]
  blameable: [node1]
