# The first bound for HotStuff-null at t = 2. P and Q present the same bytes whether R broke its
# locks, or P helped certify the rival value in view 2 and the leader showed that certificate to R
# alone. Only the leader node2 is faulty in both.
protocol: hotstuff-null
nodes: 7
groups:
  P: [node0, node1]
  R: [node3, node4]
  Q: [node5, node6]
witnesses: [P, Q]
worlds:
  - name: R-faulty
    twins: [node2, R]
    views:
      - {leader: node2, partitions: [[P, node2, R]]}
      - {leader: node2, partitions: [[twin2..twin4, Q]], drop: {kind: prepare-vote}}
      - {leader: node2, partitions: [[twin2..twin4, Q]]}
  - name: R-honest
    twins: [P, node2]
    views:
      - {leader: node2, partitions: [[P, node2, R]]}
      - leader: node2
        partitions:
          - [twin0..twin2, Q]
          - [twin2, node2]
        drop:
          - {from: node2}
          - {kind: prepare-qc, to: [twin0..twin2, Q]}
      - leader: node2
        partitions:
          - [twin0..twin2, R, Q]
          - [twin0, twin1, node2, R]
        drop:
          - {kind: view-change, from: R, to: twin2}
          - {from: twin2, to: [twin0, twin1]}
          - {kind: new-view, from: node2, to: [twin0, twin1]}
          - {kind: new-view, from: twin2, to: R}
expect:
  fork: true
  culprits: [node2]
  blameable: [node2]
