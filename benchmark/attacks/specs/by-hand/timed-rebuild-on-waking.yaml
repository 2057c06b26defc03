# The leader is suspended for a moment. Nothing is locked, so it builds and proposes a second value once it notices.
protocol: timed
mutation: rebuild-on-waking
nodes: 4
views:
  - drop: [{kind: [prevote, timeout]}]
  - drop: [{kind: [prevote, timeout]}]
    pause: [{instance: node0, ticks: 20}]
  - drop: [{kind: [prevote, timeout]}]
expect:
  violations: [equivocation]
