# node3 stands still while the others decide. Its messages wait for it, and it then decides the same.
protocol: malachite
nodes: 4
latency: 10
view_ticks: 170
views:
  - pause: [{instance: node3, ticks: 100}]
expect:
  fork: false
  heights: 1
