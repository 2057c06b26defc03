# node3's application is slow to check a sound value, and node3 blames the proposer for that.
protocol: timed
mutation: blame-slow-check
nodes: 4
views:
  - late: [{instance: node3, timer: check, ticks: 50}]
expect:
  accused: [node0]
  violations: [framing]
