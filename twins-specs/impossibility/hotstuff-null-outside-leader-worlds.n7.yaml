# HotStuff-null has no (t+2, n-f, d) support with d > 0 (t = 2). The leader of the later views is
# now node5, which signed nothing in view 1. Either R broke its locks, or P and one member of R
# helped certify the rival value in view 2 and node5 showed that certificate to the rest of R alone.
protocol: hotstuff-null
nodes: 7
groups:
  P: [node0, node1]
  R: [node2, node3, node4]
witnesses: [P, node6]
twins: R
views:
  - {leader: node0, partitions: [[P, R]]}
  - {leader: node5, partitions: [[twin2..twin4, node5, node6]], drop: {kind: prepare-vote}}
  - {leader: node5, partitions: [[twin2..twin4, node5, node6]]}
worlds:
  - {name: locks-broken, byzantine: node5, expect: {fork: true}}
  - {name: leader-honest, byzantine: node6, expect: {fork: true}}
  - name: node2-accomplice
    twins: [P, node2, node5]
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node5
        partitions:
          - [twin0, twin1, twin2, node5, node6]
          - [node5, twin5]
        drop:
          - {from: twin5}
          - {kind: prepare-qc, to: [twin0, twin1, twin2, node5, node6]}
      - leader: node5
        partitions:
          - [twin0, twin1, twin2, node3, node4, node5, node6]
          - [twin0, twin1, node3, node4, twin5]
        drop:
          - {kind: view-change, from: [node3, node4], to: node5}
          - {kind: new-view, from: node5, to: [node3, node4]}
          - {from: [node5, twin5], to: [twin0, twin1]}
    expect: {fork: true}
  - name: node3-accomplice
    twins: [P, node3, node5]
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node5
        partitions:
          - [twin0, twin1, twin3, node5, node6]
          - [node5, twin5]
        drop:
          - {from: twin5}
          - {kind: prepare-qc, to: [twin0, twin1, twin3, node5, node6]}
      - leader: node5
        partitions:
          - [twin0, twin1, twin3, node2, node4, node5, node6]
          - [twin0, twin1, node2, node4, twin5]
        drop:
          - {kind: view-change, from: [node2, node4], to: node5}
          - {kind: new-view, from: node5, to: [node2, node4]}
          - {from: [node5, twin5], to: [twin0, twin1]}
    expect: {fork: true}
expect:
  conflict: true
  culprits: []
  blameable: []
