# node1 misses one view, and from then on makes each unit just too late for the next round. Its units
# are ordered all the same, as older parents. In aleph-bft 0.41.1 they never are.
protocol: aleph
nodes: 4
views:
  - {}
  - drop: {to: node1}
heal: 10
