# node0's finalize is lost, so node1 and node2 need node3's. It comes in node0's name, so they block
# node3, and finalize only in the next view.
protocol: simplex
nodes: 4
byzantine: [node3]
view_ticks: 45
views:
  - drop: [{kind: finalize, from: node0}]
    forge: [{kind: finalize, from: node3, as: wrong-signer}]
  - repeat: 2
expect:
  fork: false
  accused: [node3]
  heights: 1
