# node0 equivocates in round 1, and is blocked. Where that cuts it off, nobody hears its proposal of
# round 5, which times out. Where it does not, that block is finalized.
protocol: [simplex, simplex-blocking]
nodes: 4
twins: [node0]
views:
  - repeat: 4
expect:
  fork: false
  accused: [node0]
  heights: 5
