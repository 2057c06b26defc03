# Each twin of the proposer streams its own value to its side, and each side decides. A precommit's
# signature leaves its extension out, so the two commit certificates name the culprits as ever.
protocol: malachite-parts
nodes: 4
twins: [node0, node1]
views:
  - leader: node0
    partitions: [[node0, node1, node2], [twin0, twin1, node3]]
expect:
  fork: true
  culprits: [node0, node1]
