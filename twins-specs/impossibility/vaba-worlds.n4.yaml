# With f = 2t+1 nobody can be blamed in VABA (t = 1). P helps decide in view 1, and then learns
# from a view-change that R and Q decided another value in view 3, on a key of view 2. Either R
# broke its locks to make that key, or P, Q and one member of R made it and the rest of R unlocked
# by the rules. P presents the same bytes in each.
protocol: vaba
nodes: 4
groups:
  P: [node0]
  R: [node1, node2]
  Q: [node3]
witnesses: P
twins: R
views:
  - {leader: node0, partitions: [[P, R], [twin1, twin2, Q]]}
  - {leader: node3, partitions: [[twin1, twin2, Q]]}
  - leader: node3
    partitions:
      - [twin1, twin2, Q]
    delay:
      - {kind: view-change, from: node3, to: P, until: 4}
  - {partitions: [[P, node3]], drop: {kind: [new-view, resend]}}
worlds:
  - {name: locks-broken, byzantine: Q, expect: {fork: true}}
  - {name: Q-honest, byzantine: P}
  - name: node1-accomplice
    twins: P
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node3
        restart: {instance: [twin0, node1, Q], state: lost}
        partitions:
          - [twin0, R, Q]
        drop:
          - {from: [node2]}
      - leader: node3
        partitions:
          - [R, Q]
        delay:
          - {kind: view-change, from: node3, to: P, until: 4}
      - {partitions: [[P, node3]], drop: {kind: [new-view, resend]}}
    expect: {fork: true}
  - name: node2-accomplice
    twins: P
    views:
      - {leader: node0, partitions: [[P, R]]}
      - leader: node3
        restart: {instance: [twin0, node2, Q], state: lost}
        partitions:
          - [twin0, R, Q]
        drop:
          - {from: [node1]}
      - leader: node3
        partitions:
          - [R, Q]
        delay:
          - {kind: view-change, from: node3, to: P, until: 4}
      - {partitions: [[P, node3]], drop: {kind: [new-view, resend]}}
    expect: {fork: true}
expect:
  conflict: true
  culprits: []
  blameable: []
