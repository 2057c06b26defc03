# node0 proposes an invalid value, and the proposal arrives a second time: at node1 and node2 after
# the prevotes, and at node3 after the precommits. The engine weighs it anew, and still refuses it.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
inputs: {node0: invalid}
views:
  - leader: node0
    duplicate: [{kind: proposal, to: [node1, node2], ticks: 1}, {kind: proposal, to: node3, ticks: 2}]
  - leader: node1
expect:
  outputs:
    - {node: [node1, node2, node3], view: 2, value: node1}
