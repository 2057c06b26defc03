# node0's application takes longer to build than the others wait. Round 0 fails, and node1 leads the next.
protocol: malachite-parts
nodes: 4
latency: 10
view_ticks: 170
views:
  - late: [{instance: node0, ticks: 100}]
expect:
  fork: false
  heights: 1
