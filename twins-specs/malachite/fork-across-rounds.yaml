# The twins help node3 to decide in view 2, against the lock that node0 and node1 took in view 1.
# That cannot be proved. But to leave view 1 they had to vote nil in it, and node3 kept those votes.
protocol: malachite
nodes: 4
twins: [node0, node1]
groups:
  left: [node0, node1, node2]
  right: [twin0, twin1, node3]
views:
  - {leader: node2, partitions: [left, right]}
  - {leader: node3, partitions: [left, right]}
expect:
  fork: true
  culprits: [node0, node1]
  transcripts: 1
  outputs:
    - {node: node2, view: 1, value: node2}
    - {node: node3, view: 2, value: node3}
