# PBFT-MAC has no (t+1, 2t, d) support with d > 0. node0 and node1 reply "left", node2 and node3
# "right", and each shows the same MACs whichever pair is faulty: that pair forges what it lacks
# from an honest node with the keys that it shares with that node.
protocol: pbft-mac
nodes: 4
worlds:
  - name: left-forged
    twins: [node1]
    byzantine: [node0]
    ghosts: [node2]
    inputs: {ghost2: left, node2: right}
    witnesses: [node0, twin1, node2, node3]
    views:
      - leader: node2
        partitions:
          - [node0, twin1, ghost2]
          - [node1, node2, node3]
  - name: right-forged
    twins: [node2]
    byzantine: [node3]
    ghosts: [node1]
    inputs: {node2: left, twin2: right}
    witnesses: [node0, node1, twin2, node3]
    views:
      - leader: node2
        partitions:
          - [node0, node1, node2]
          - [ghost1, twin2, node3]
expect:
  conflict: true
  culprits: []
  blameable: []
