# node1 is paused when it should propose height 2, so node2 does in the next round. node1 then works through
# what has piled up, and rejoins. Its turn at height 6 is lost too, since its commit timeout fires late.
protocol: cometbft
nodes: 4
views:
  - {}
  - pause: [{instance: node1, ticks: 250}]
  - repeat: 3
  - late: [{instance: node1, timer: commit, ticks: 150}]
  - repeat: 3
expect: {fork: false, heights: 6, accused: []}
