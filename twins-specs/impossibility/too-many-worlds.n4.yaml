# With f = 2t+1 nobody can be blamed (t = 1). P sees two commit certificates: of view 1 by P and
# R, and of view 3 by R and Q. Either R broke its locks, or P, Q and one member of R certified the
# rival value in view 2 and the rest of R unlocked by the rules. P presents the same bytes in each.
# At this size 2t+1 = t+2, so this is also the second bound for HotStuff-null.
protocol: [pbft-pk, hotstuff-view, hotstuff-hash, hotstuff-null]
nodes: 4
groups:
  P: [node0]
  R: [node1, node2]
  Q: [node3]
witnesses: P
twins: R
views:
  - {leader: node0, partitions: [[P, R]]}
  - {leader: node3, partitions: []}
  - leader: node3
    partitions:
      - [P, twin1, twin2, Q]
    drop:
      - {from: P}
      - {kind: [new-view, prepare-qc, precommit-qc], to: P}
worlds:
  - {name: locks-broken, byzantine: Q, expect: {fork: true}}
  - {name: Q-honest, byzantine: P}
  - name: node1-accomplice
    twins: [P, node1]
    byzantine: Q
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node3
        partitions:
          - [twin0, twin1, Q]
        drop:
          - {kind: commit-vote}
      - leader: node3
        partitions:
          - [P, R, Q]
        drop:
          - {from: P}
          - {kind: [new-view, prepare-qc, precommit-qc], to: P}
    expect: {fork: true}
  - name: node2-accomplice
    twins: [P, node2]
    byzantine: Q
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node3
        partitions:
          - [twin0, twin2, Q]
        drop:
          - {kind: commit-vote}
      - leader: node3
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
