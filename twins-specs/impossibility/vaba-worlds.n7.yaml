# With f = 2t+1 nobody can be blamed in VABA (t = 2). P helps decide in view 1, and then learns
# from a view-change that R and Q decided another value in view 3, on a key of view 2. Either R
# broke its locks to make that key, or P, Q and one member of R made it and the rest of R unlocked
# by the rules. P presents the same bytes in each.
protocol: vaba
nodes: 7
groups:
  P: [node0, node1]
  R: [node2, node3, node4]
  Q: [node5, node6]
witnesses: P
twins: R
views:
  - {leader: node0, partitions: [[P, R], [twin2, twin3, twin4, Q]]}
  - {leader: node5, partitions: [[twin2, twin3, twin4, Q]]}
  - leader: node5
    partitions:
      - [twin2, twin3, twin4, Q]
    delay:
      - {kind: view-change, from: node5, to: P, until: 4}
  - {partitions: [[P, node5]], drop: {kind: [new-view, resend]}}
worlds:
  - {name: locks-broken, byzantine: Q, expect: {fork: true}}
  - {name: Q-honest, byzantine: P}
  - name: node2-accomplice
    twins: P
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node5
        restart: {instance: [twin0, twin1, node2, Q], state: lost}
        partitions:
          - [twin0, twin1, R, Q]
        drop:
          - {from: [node3, node4]}
      - leader: node5
        partitions:
          - [R, Q]
        delay:
          - {kind: view-change, from: node5, to: P, until: 4}
      - {partitions: [[P, node5]], drop: {kind: [new-view, resend]}}
    expect: {fork: true}
  - name: node3-accomplice
    twins: P
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node5
        restart: {instance: [twin0, twin1, node3, Q], state: lost}
        partitions:
          - [twin0, twin1, R, Q]
        drop:
          - {from: [node2, node4]}
      - leader: node5
        partitions:
          - [R, Q]
        delay:
          - {kind: view-change, from: node5, to: P, until: 4}
      - {partitions: [[P, node5]], drop: {kind: [new-view, resend]}}
    expect: {fork: true}
expect:
  conflict: true
  culprits: []
  blameable: []
