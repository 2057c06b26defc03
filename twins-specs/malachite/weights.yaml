# node0 holds 3 of 7, and a quorum is 5. With its twin it gives a quorum to node1, which holds 2,
# and another to node2 and node3 together. One validator forks the chain, and is named.
protocol: malachite
nodes: 4
weights: {node0: 3, node1: 2}
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, node1]
      - [twin0, node2, node3]
expect:
  fork: true
  culprits: [node0]
  outputs:
    - {node: node1, view: 1, value: node0}
    - {node: [node2, node3], view: 1, value: twin0}
