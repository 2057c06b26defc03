# node0 is elected in view 2, and the prepare certificate of its promotion holds the stale votes.
# Only twin0 records it, and its view-change is lost. An honest replica meets the certificate only
# as the key of twin0's proposal in view 3, and must file it under view 2 with that view's coin.
# twin3's vote comes after the quorum is full, so node3 escapes.
protocol: vaba
nodes: 7
twins: [node0, node1, node2, node3]
inputs: {twin0: rival}
groups:
  left: [node0..node4]
  right: [twin0..twin3, node5, node6]
views:
  - {leader: node4, partitions: [left, right]}
  - leader: node0
    partitions: [right]
    drop:
      - {kind: prepare-qc, tag: node0, to: [twin1..twin3, node5, node6]}
      - {kind: view-change, from: twin0}
  - {leader: node0, partitions: [right]}
expect:
  fork: true
  culprits: [node0..node2]
  transcripts: 1
  outputs:
    - {node: node4, view: 1, value: node4}
    - {node: [node5, node6], view: 3, value: rival}
