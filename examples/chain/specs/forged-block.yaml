# While node0's value is being decided, node3 sends two nodes a block of its own value: one with
# precommits that were never cast, and one with too few. Both are refused.
protocol: minichain
nodes: 4
byzantine: [node3]
views:
  - forge:
      - {kind: prevote, height: 1, from: node3, to: node1, as: wrong-signer}
      - {kind: prevote, height: 1, from: node3, to: node2, as: short-certificate}
expect:
  fork: false
  heights: 4
