# In place of its prevote, node0 proposes its own value in the name of the leader, node1. A replica
# that took the forgery would see two proposals, and accuse node1.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
views:
  - leader: node1
    forge: [{from: node0, kind: prevote, as: as-proposer}]
expect:
  accused: []
  outputs:
    - {node: [node1, node2, node3], view: 1, value: node1}
