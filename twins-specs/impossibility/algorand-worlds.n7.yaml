# Algorand has no (t+1, 2t, d) support with d > 0. In steps 4 and 5, Q and R do not hear each other.
# node0 hears all and ends on 0 in step 5. The others fall short of t_H, turn to 1, and output ⊥ in
# step 9. It is one run, and nothing in it says which group withheld and ignored votes.
protocol: algorand
nodes: 7
groups:
  Q: [node1..node3]
  R: [node4..node6]
inputs: {node0..node6: block}
witnesses: [node0..node6]
views:
  - repeat: 3
  - repeat: 2
    drop:
      - {from: Q, to: R}
      - {from: R, to: Q}
  - repeat: 4
worlds:
  - name: R-faulty
    byzantine: R
    expect:
      outputs:
        - {node: node0, view: 5, value: block}
        - {node: Q, view: 9, value: ⊥}
  - name: Q-faulty
    byzantine: Q
    expect:
      outputs:
        - {node: node0, view: 5, value: block}
        - {node: R, view: 9, value: ⊥}
expect:
  fork: true
  culprits: []
  blameable: []
