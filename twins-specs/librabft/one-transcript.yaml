# f = n-2. The twins certify a block of round 5 on genesis, against their lock. Round 6 is lost, so
# the chain that commits it is of rounds 7 to 9 and shows no offence. The QC of round 5 does, and
# node3 holds it, since nobody commits a chain without holding all of it.
protocol: librabft
nodes: 4
twins: [node0, node1]
groups:
  left: [node0, node1, node2]
  right: [twin0, twin1, node3]
views:
  - {leader: node2, partitions: [left, right], repeat: 3}
  - {leader: node2, partitions: [left, right], drop: {kind: proposal}}
  - {leader: node0, partitions: [right]}
  - {leader: node0, partitions: [right], drop: {kind: proposal}}
  - {leader: node3, partitions: [right], repeat: 4}
expect:
  fork: true
  culprits: [node0, node1]
  transcripts: 1
