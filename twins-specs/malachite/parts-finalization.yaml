# twin0's prevote for another value reaches node1 after node1 has decided. It comes within the
# finalization period, so it is still held against node0 as the height ends.
protocol: malachite-parts
nodes: 4
twins: [node0]
latency: 10
view_ticks: 45
views:
  - drop: [{from: twin0, kind: [proposal, proposal-part]}, {from: twin0, to: [node2, node3]}]
    delay: [{from: twin0, kind: prevote, to: node1, ticks: 24}]
expect:
  fork: false
  accused: [node0]
  heights: 1
