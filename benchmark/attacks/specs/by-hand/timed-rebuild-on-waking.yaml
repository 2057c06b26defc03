# The leader is suspended for a moment. It has proposed already, and proposes again once it notices.
protocol: timed
mutation: rebuild-on-waking
nodes: 4
views:
  - drop: [{kind: timeout}]
  - drop: [{kind: timeout}]
    pause: [{instance: node0, ticks: 20}]
  - drop: [{kind: timeout}]
expect:
  violations: [equivocation]
