# The leader's clock is ahead, within the declared skew. The others take its stamp for an offence.
protocol: timed
mutation: accuse-early-stamp
nodes: 4
clocks: {node0: 30}
views:
  - {}
expect:
  accused: [node0]
  violations: [framing]
