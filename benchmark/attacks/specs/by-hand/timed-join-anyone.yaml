# The faulty node asks for the next round as soon as one opens. The others join it, so no round lasts until a decision.
protocol: timed
mutation: join-anyone
nodes: 4
byzantine: [node3]
views: []
heal:
  views: 6
  mislead: [{instance: node3, timeout: 10}]
expect:
  violations: [liveness]
