# Neither half finishes a promotion, and VABA never times out. Once the network heals, the honest
# replicas repeat what was lost. The coin of view 1 elects the silent node0; view 2 decides.
protocol: vaba
nodes: 4
twins: [node0]
views:
  - leader: node0
    partitions:
      - [node0, twin0, node1]
      - [node2, node3]
heal: 1
expect:
  fork: false
  outputs:
    - {node: node1..node3, view: 2, value: node1}
