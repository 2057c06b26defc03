# Why a replica waits 2Δ. The leader shows each honest node another value, and with its own votes
# both are certified. Each honest vote reaches the other node within the wait, so neither outputs.
# In view 2 they agree on the value that its leader holds a certificate for.
protocol: sync-ba
nodes: 3
twins: [node2]
views:
  - leader: node2
    partitions:
      - [node0, node2]
      - [node1, twin2]
      - [node0, node1]
  - leader: node1
expect:
  fork: false
  outputs:
    - {node: [node0, node1], view: 2, value: twin2}
