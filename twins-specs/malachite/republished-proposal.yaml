# Rounds fail until node3 locks in round 11, and passes on the proposal that node2 has missed.
# It is still node0's proposal, so node2 breaks no rule when it prevotes for it.
protocol: malachite-parts
nodes: 4
latency: 50
view_ticks: 544
twins: [node0, node1]
views:
  - repeat: 2
  - partitions:
      - [node0, node3]
  - forge:
      - {as: wrong-round}
  - forge:
      - {to: [twin1], as: wrong-round}
  - forge:
      - {as: wrong-round}
  - forge:
      - {to: [node1, node2], as: wrong-round}
expect:
  fork: false
  checks: []
