# At height 4, three newcomers take the places of all validators but node3. The old ones are then cut
# off, and the chain goes on without them. Once the network has healed they catch up.
protocol: minichain
nodes: 7
weights: {node4: 0, node5: 0, node6: 0}
epochs:
  - {height: 4, weights: {node0: 0, node1: 0, node2: 0, node4: 1, node5: 1, node6: 1}}
views:
  - {}
  - partitions: [[node3, node4, node5, node6]]
heal: {views: 2, heights: 2}
expect:
  fork: false
  heights: 10
