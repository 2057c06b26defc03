# Three of five nodes are faulty, and so a quorum. They help decide one value in view 1, certify
# another among themselves, and show that certificate only in view 2. It ranks as high as the
# honest nodes' lock. The two certificates share n-2t = 1 signer: node2.
protocol: sync-ba
nodes: 5
twins: [node2]
byzantine: [node3, node4]
views:
  - leader: node2
    partitions:
      - [node0, node1, node2]
      - [twin2, node3, node4]
  - leader: node3
expect:
  fork: true
  culprits: [node2]
  outputs:
    - {node: [node0, node1], view: 1, value: node2}
    - {node: [node0, node1], view: 2, value: twin2}
