# A majority restarts with empty disks and does not hear node0's status. It certifies another
# value, which node0 outputs too. Nobody voted twice in a view.
protocol: sync-ba
nodes: 3
views:
  - leader: node0
  - leader: node1
    restart:
      - {instance: [node1, node2], state: lost}
    drop:
      - {kind: status, from: node0, to: node1}
expect:
  fork: true
  culprits: []
  outputs:
    - {node: node0, view: 1, value: node0}
    - {node: node0, view: 2, value: node1}
