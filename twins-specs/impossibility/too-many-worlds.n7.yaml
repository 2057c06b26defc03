# With f = 2t+1 nobody can be blamed (t = 2). P sees two commit certificates: of view 1 by P and
# R, and of view 3 by R and Q. Either R broke its locks, or P, Q and one member of R certified the
# rival value in view 2 and the rest of R unlocked by the rules. P presents the same bytes in each.
protocol: [pbft-pk, hotstuff-view, hotstuff-hash]
nodes: 7
groups:
  P: [node0, node1]
  R: [node2, node3, node4]
  Q: [node5, node6]
witnesses: P
twins: R
views:
  - {leader: node0, partitions: [[P, R]]}
  - {leader: node5, partitions: []}
  - leader: node5
    partitions:
      - [P, twin2, twin3, twin4, Q]
    drop:
      - {from: P}
      - {kind: [new-view, prepare-qc, precommit-qc], to: P}
worlds:
  - {name: locks-broken, byzantine: Q, expect: {fork: true}}
  - {name: Q-honest, byzantine: P}
  - name: node2-accomplice
    twins: [P, node2]
    byzantine: Q
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node5
        partitions:
          - [twin0, twin1, twin2, Q]
        drop:
          - {kind: commit-vote}
      - leader: node5
        partitions:
          - [P, R, Q]
        drop:
          - {from: P}
          - {kind: [new-view, prepare-qc, precommit-qc], to: P}
    expect: {fork: true}
  - name: node3-accomplice
    twins: [P, node3]
    byzantine: Q
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node5
        partitions:
          - [twin0, twin1, twin3, Q]
        drop:
          - {kind: commit-vote}
      - leader: node5
        partitions:
          - [P, R, Q]
        drop:
          - {from: P}
          - {kind: [new-view, prepare-qc, precommit-qc], to: P}
    expect: {fork: true}
expect:
  conflict: true
  culprits: []
  blameable: []
