# The attack of forks/intermediate-view, before a detector that intersects the two commit
# certificates. Honest node2 rightly signed both, and is blamed.
protocol: [pbft-pk, hotstuff-view]
mutation: intersect-commits
nodes: 4
twins: [node0, node1]
views:
  - leader: node2
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
  - leader: node3
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
    drop:
      - {kind: commit-vote}
  - leader: node3
    partitions:
      - [twin1, node2, node3]
    drop:
      - {kind: commit-qc, to: [node2]}
expect:
  fork: true
  culprits: [node1, node2]
  violations: [framing]
