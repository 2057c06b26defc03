# The paper's attack with real sortition: 100 nodes, a new committee of about 64 in each step, and
# t_H = 43. The faulty R withholds its votes from Q in steps 4 and 5, and ignores Q's. P ends on 0;
# the members drawn from P and Q are too few for Q, and those from Q and R are enough to end on 1.
# As the proof says, that takes some luck: it works with 7 of the seeds 0 to 10.
protocol: algorand
nodes: 100
seed: 2
groups:
  P: [node0..node17]
  Q: [node18..node58]
  R: [node59..node99]
byzantine: R
inputs: {node0..node99: block}
views:
  - repeat: 3
  - repeat: 2
    drop:
      - {from: Q, to: R}
      - {from: R, to: Q}
  - repeat: 4
expect:
  fork: true
  culprits: []
  outputs:
    - {node: P, view: 5, value: block}
    - {node: Q, view: 9, value: ⊥}
