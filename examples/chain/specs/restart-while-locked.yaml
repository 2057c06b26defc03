# Everyone locks node0's value, and restarts before it is decided. They prevote for no other, so the next
# proposer must remember its certificate too.
protocol: minichain
nodes: 4
views:
  - drop: {height: 1, round: 0, kind: precommit}
    restart:
      - {instance: node0, state: kept, after: precommit}
      - {instance: node1, state: kept, after: precommit}
      - {instance: node2, state: kept, after: precommit}
      - {instance: node3, state: kept, after: precommit}
  - drop: {height: 2..}
expect:
  outputs: [{node: [node0, node1, node2, node3], view: 1, value: node0}]
