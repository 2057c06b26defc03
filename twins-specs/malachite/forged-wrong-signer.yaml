# node0 prevotes nil in the name of node1, which prevotes for the proposal. A replica that took the
# forgery would see a double vote, and accuse node1.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    forge: [{from: node0, kind: prevote, as: wrong-signer}]
expect:
  accused: []
  outputs:
    - {node: [node1, node2, node3], view: 1, value: node1}
