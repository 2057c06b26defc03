# node0 hears step 4 and ends on 0. The other honest node, node1, misses the two votes of node2 and
# node3. They restart with empty disks before step 6, and so turn to 1 with it.
protocol: algorand
nodes: 4
views:
  - repeat: 3
  - repeat: 2
    drop:
      - {from: [node2, node3], to: node1}
  - restart:
      - {instance: [node2, node3], state: lost}
  - repeat: 3
expect:
  fork: true
  culprits: []
  outputs:
    - {node: node0, view: 5, value: node1}
    - {node: node1, view: 9, value: ⊥}
