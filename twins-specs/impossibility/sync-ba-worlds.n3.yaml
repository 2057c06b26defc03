# With n = 2t+1 and n-t faults, at most n-2t nodes can be blamed. node2 runs one view with node0
# and another with node1. Either of those may be honest, and take the other for crashed.
protocol: sync-ba
nodes: 3
twins: [node2]
witnesses: [node0, node1]
views:
  - leader: node2
    partitions:
      - [node0, node2]
      - [node1, twin2]
worlds:
  - {name: node0-honest, byzantine: [node1]}
  - {name: node1-honest, byzantine: [node0]}
expect:
  conflict: true
  culprits: [node2]
  blameable: [node2]
