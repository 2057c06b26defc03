# node3 misses the first blocks, and then no side has a quorum for a while. Once the network heals,
# the three honest nodes must all take part: node3 fetches what it lacks, and the chain grows again.
protocol: fast-hotstuff
nodes: 4
twins: [node0]
views:
  - {leader: node0, partitions: [[node0, node1, node2], [twin0, node3]], repeat: 3}
  - {partitions: [[node0, twin0, node1], [node2, node3]], repeat: 2}
heal: 5
expect:
  fork: false
  culprits: []
