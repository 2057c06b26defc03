# The honest nodes agree, but twin0 shows the client a rival commit certificate. That is no fork,
# and it is still a proof: the certificates are real, whoever presents them.
protocol: [pbft-pk, hotstuff-view]
nodes: 4
twins: [node0, node1]
inputs: {node0: left, twin0: right}
witnesses: [node2, twin0]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
    drop:
      - {kind: commit-qc, to: node3}
expect:
  fork: false
  conflict: true
  culprits: [node0, node1]
