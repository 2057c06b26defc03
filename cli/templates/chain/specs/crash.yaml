# node2 crashes as it is about to pass on block 2, which it has not synced, and stays down for 150
# ticks. It comes back without that block, fetches it with the later ones, and skips none.
protocol: minichain
nodes: 4
views:
  - restart: [{instance: node2, state: kept, before: blocks, height: 2, down: 150}]
  - {}
heal: {views: 2, heights: 2}
expect:
  fork: false
  heights: 6
