# node1 crashes just before its precommit leaves, and is down for 60 ticks. The others need that vote,
# since node0 is cut off. It is on the disk, and they get it once node1 is back.
protocol: grandpa
nodes: 4
views:
  - leader: node1
    partitions: [[node1, node2, node3]]
    restart: [{instance: node1, state: kept, before: precommit, down: 60}]
  - leader: node2
    partitions: [[node1, node2, node3]]
heal: {views: 3, heights: 1}
expect:
  fork: false
  heights: 2
