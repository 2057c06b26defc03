# Split two against two, nobody hears enough prevotes even to time out. After the network heals,
# Malachite's rebroadcasts complete the round, and a later one decides.
protocol: malachite
nodes: 4
twins: [node0]
views:
  - {leader: node0, partitions: [[node0, twin0, node1], [node2, node3]], repeat: 2}
heal: 2
expect:
  fork: false
  culprits: []
