# Found by `twins hunt`, and shrunk.
# safety violation: a fork with f = 1, where the protocol should tolerate t = 1
# view 1, leader node3: connected; each message from node1 to node2, node3, twin0 is lost; each message is forged as bad-seal; node1 outputs "node3"
# view 2, leader node2: [node2, node3, twin0], the rest cut off; node2, node3 output "node2"
# fork within the fault bound, and nobody is blamed: the protocol itself is at fault
protocol: ibft
mutation: late-seal-check
nodes: 4
twins: [node0]
views:
  - leader: node3
    drop:
      - {from: [node1], to: [node2, node3, twin0]}
    forge:
      - {as: bad-seal}
  - leader: node2
    partitions:
      - [node2, node3, twin0]
expect:
  violations: [safety]
