# node0 and node1 put every vote that they send or pass on under another validator's name. None of those
# may count, so node2 and node3 never see a polka. That holds too for node3's vote, whose neighbour is node0 itself.
protocol: cometbft
nodes: 4
byzantine: [node0, node1]
views:
  - repeat: 3
    forge: {as: wrong-signer}
expect: {fork: false, checks: [], outputs: []}
