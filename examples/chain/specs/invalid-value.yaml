# The first proposer's value is invalid, and gets no prevote but its own. The next round decides
# node1's.
protocol: minichain
nodes: 4
byzantine: [node0]
inputs: {node0: invalid}
views:
  - {}
expect:
  outputs: [{node: [node1, node2, node3], view: 1, value: node1}]
