# node1 prevotes for node0's block and crashes. Once it is back it hears the twin's block for the
# same round. Its log and its signer keep it from prevoting again.
protocol: cometbft
nodes: 4
twins: [node0]
view_ticks: 90
views:
  - partitions:
      - [node0, node1]
    delay: {kind: proposal, from: twin0, to: node1, until: 2}
  - restart: {instance: node1, state: kept}
heal: 8
expect:
  fork: false
