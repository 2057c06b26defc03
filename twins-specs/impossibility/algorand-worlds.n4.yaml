# The bound for Algorand at t = 1. In steps 4 and 5 only node0 hears everyone. It ends on 0, and
# the others output ⊥. If node2 and node3 are faulty that is a fork; but the very same run may have
# node0 and node1 faulty instead.
protocol: algorand
nodes: 4
inputs: {node0..node3: block}
witnesses: [node0..node3]
views:
  - repeat: 3
  - repeat: 2
    drop:
      - {from: [node2, node3], to: node1}
      - {from: [node0, node1], to: [node2, node3]}
  - repeat: 4
worlds:
  - name: fork
    byzantine: [node2, node3]
    expect:
      fork: true
      outputs:
        - {node: node0, view: 5, value: block}
        - {node: node1, view: 9, value: ⊥}
  - name: false-alarm
    byzantine: [node0, node1]
    expect: {fork: false}
expect:
  conflict: true
  culprits: []
  blameable: []
