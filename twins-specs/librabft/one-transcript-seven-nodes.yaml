# f = n-2 = 5 is past 2t, where single-shot HotStuff can blame nobody: the faulty nodes are a quorum
# by themselves, and break their lock in round 5 where no honest node sees it. But node6 must fetch
# that block and its QC before it commits a descendant.
protocol: librabft
nodes: 7
twins: [node0..node4]
groups:
  left: [node0..node5]
  twins: [twin0..twin4]
views:
  - {leader: node5, partitions: [left], repeat: 4}
  - {leader: node0, partitions: [twins]}
  - {leader: node0, partitions: []}
  - {leader: node0, partitions: [twins], repeat: 3}
  - {leader: node0, partitions: [[twins, node6]]}
expect:
  fork: true
  culprits: [node0..node4]
  transcripts: 1
