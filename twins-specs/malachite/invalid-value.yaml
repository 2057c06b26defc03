# node0 proposes a value that the others' applications refuse. They prevote nil, and decide node1's
# value in the next round.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
inputs: {node0: invalid}
views:
  - leader: node0
  - leader: node1
expect:
  outputs:
    - {node: [node1, node2, node3], view: 2, value: node1}
