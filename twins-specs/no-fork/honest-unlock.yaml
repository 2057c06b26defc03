# node0 locks its own value in view 1 and sends a commit vote, but no commit certificate forms.
# Another value is prepared in view 2. In view 3 node0 rightly gives up its
# lock, and its vote completes the quorum for that value: a changed vote is no offence.
protocol: [hotstuff-view, hotstuff-hash, hotstuff-null]
nodes: 4
twins: [node1, node2]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
    drop:
      - {kind: precommit-qc, to: [node1, node2]}
  - leader: node3
    partitions:
      - [twin1, twin2, node3]
    drop:
      - {kind: precommit-vote}
  - leader: node3
    partitions:
      - [node0, twin1, node3]
expect:
  fork: false
  culprits: []
  outputs:
    - {node: [node0, node3], view: 3, value: node3}
