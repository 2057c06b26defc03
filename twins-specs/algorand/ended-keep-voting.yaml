# Why a replica that has ended goes on voting. The one faulty node lets only node0 end in step 5,
# and is then silent for a step. If node0 were silent too, node2 and node3 would fall short of t_H,
# turn to 1, and output ⊥ with twin1's help in step 9.
protocol: algorand
nodes: 4
twins: [node1]
groups:
  honest: [node0, node2, node3]
views:
  - {repeat: 3, partitions: [honest, [node0, node2, node1], [node3, twin1]]}
  - {partitions: [honest, [node0, node1]]}
  - {partitions: [honest]}
  - {repeat: 4, partitions: [honest, [node2, node3, twin1]]}
expect:
  fork: false
  outputs:
    - {node: node0, view: 5, value: node1}
    - {node: [node2, node3], view: 8, value: node1}
