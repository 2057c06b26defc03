# Each message of the healed network takes longer than the first timeouts. They grow until they suffice.
protocol: malachite
nodes: 4
latency: 10
view_ticks: 170
views: []
heal:
  views: 12
  delay: [{ticks: 60}]
expect:
  fork: false
  heights: 1
