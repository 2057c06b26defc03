# View 1 decides. In view 2 the leader's twin, which missed that, proposes another value.
# node2 is locked and does not prevote, so the second value finds no quorum.
protocol: go-lockstep
nodes: 4
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
  - leader: node0
    partitions:
      - [twin0, node2, node3]
expect:
  fork: false
