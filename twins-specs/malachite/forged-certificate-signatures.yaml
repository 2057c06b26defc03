# node3 misses the decision, and then hears only node0. The certificate in its sync response has a
# bad signature, then one in another's name, then one of an unknown signer, and at last another
# round than was signed. node3 refuses all four.
protocol: [malachite, malachite-parts]
nodes: 4
byzantine: [node0]
x-alone: &alone {partitions: [[node0, node3]]}
views:
  - {leader: node1, partitions: [[node0, node1, node2]]}
  - {<<: *alone, forge: [{from: node0, as: bad-signature}]}
  - {<<: *alone, forge: [{from: node0, as: wrong-signer}]}
  - {<<: *alone, forge: [{from: node0, as: unknown-signer}]}
  - {<<: *alone, forge: [{from: node0, as: wrong-round}]}
expect:
  outputs:
    - {node: [node1, node2], view: 1, value: node1}
