# The paper's printed voting rule lets an honest node be framed, and it takes no partition: three drop
# rules are enough. node2 locks and outputs its own value in view 1. In view 3 the printed rule has it vote for
# another value on a stale high QC, so the detector blames it beside node0 and node1.
protocol: hotstuff-view
mutation: original-voting-rule
nodes: 4
twins: [node0, node1]
views:
  - leader: node2
    drop:
      - {kind: precommit-qc, to: [node0, node1, node3]}
      - {kind: prepare-qc, to: [node0, node1, node2]}
  - leader: node3
    drop:
      - {kind: prepare-qc, to: [node0, node1, node2]}
  - leader: node3
expect:
  violations: [framing]
