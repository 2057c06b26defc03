# node2 commits in view 1. The leader of view 2 hears only replicas that missed it, and proposes
# afresh. A node2 that ignores its lock votes for that, and is blamed.
protocol: hotstuff-view
mutation: ignore-lock
nodes: 4
twins: [node0, node1]
views:
  - leader: node2
    partitions:
      - [node0, node1, node2]
  - leader: node3
    partitions:
      - [twin0, twin1, node2, node3]
    drop:
      - {kind: view-change, from: node2}
      - {kind: prepare-vote, from: twin0}
expect:
  fork: true
  culprits: [node1, node2]
  violations: [framing]
