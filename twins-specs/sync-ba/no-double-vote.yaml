# The same three faulty nodes certify the rival value in a view of their own. Nobody votes twice in
# a view, and nothing shows that node2 ever saw the first certificate, so nobody is blamed.
protocol: sync-ba
nodes: 5
twins: [node2]
byzantine: [node3, node4]
groups:
  faulty: [twin2, node3, node4]
views:
  - {leader: node0, partitions: [node0..node2]}
  - {leader: node3, partitions: [node0..node1, faulty]}
  - {leader: node3}
expect:
  fork: true
  culprits: []
  outputs:
    - {node: [node0, node1], view: 1, value: node0}
    - {node: [node0, node1], view: 3, value: node3}
