# With f = 2t+1 the witnesses present the same bytes whether node3 and node4 broke their locks or
# unlocked by the rules, so the commit certificates' common signers cannot all be blamed.
protocol: [hotstuff-view, hotstuff-hash]
nodes: 7
witnesses: [node0, node1]
worlds:
  - name: locks-broken
    twins: [node2, node3, node4, node5, node6]
    views:
      - leader: node2
        partitions:
          - [node0, node1, node2, node3, node4]
        drop:
          - {kind: commit-qc, to: [node1]}
      - leader: node5
        partitions: []
      - leader: node5
        partitions:
          - [node1, twin2, twin3, twin4, node5, node6]
        drop:
          - {kind: view-change, from: [node1]}
          - {kind: [new-view, prepare-qc, precommit-qc], to: [node1]}
    expect: {fork: true}
  - name: locks-released
    twins: [node0, node1, node2, node5, node6]
    views:
      - leader: node2
        partitions:
          - [node0, node1, node2, node3, node4]
        drop:
          - {kind: commit-qc, to: [node1]}
      - leader: node5
        partitions:
          - [twin0, twin1, twin2, node5, node6]
        drop:
          - {kind: commit-vote}
      - leader: node5
        partitions:
          - [node1, node2, node3, node4, node5, node6]
        drop:
          - {kind: view-change, from: [node1]}
          - {kind: [new-view, prepare-qc, precommit-qc], to: [node1]}
    expect: {fork: true}
expect:
  conflict: true
  culprits: []
  blameable: [node2, node5, node6]
