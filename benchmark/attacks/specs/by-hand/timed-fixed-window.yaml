# The healed network is steady and slow. Rounds grow long enough for it, but each stamp is still too old.
protocol: timed
mutation: fixed-window
nodes: 4
views: []
heal:
  views: 30
  delay: [{ticks: 60}]
expect:
  violations: [liveness]
