# Every node restarts with its disk intact, and so with the certificate of view 1.
protocol: sync-ba
nodes: 3
views:
  - leader: node0
  - leader: node1
    restart:
      - {instance: node0..node2, state: kept}
expect:
  fork: false
  outputs:
    - {node: node0..node2, view: 1, value: node0}
    - {node: node0..node2, view: 2, value: node0}
