# Each side decides its own proposal in the first round. No node sees a double vote, so Malachite
# itself reports nothing. The two commit certificates, laid side by side, name both culprits.
protocol: malachite
nodes: 4
twins: [node0, node1]
views:
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
expect:
  fork: true
  culprits: [node0, node1]
  transcripts: 0
  outputs:
    - {node: node2, view: 1, value: node0}
    - {node: node3, view: 1, value: twin0}
