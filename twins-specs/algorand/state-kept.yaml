# Every node restarts before each step from the second on, with its disk intact. Nothing changes.
protocol: algorand
nodes: 4
views:
  - {}
  - repeat: 4
    restart:
      - {instance: node0..node3, state: kept}
expect:
  fork: false
  outputs:
    - {node: node0..node3, view: 5, value: node1}
