# Blocks have three parts, and those that node0 proposes to node3 do not fit. node3 refuses them, and gets the
# block from the others. In v0.38.16 it files a part under the wrong index, and never commits height 1.
protocol: cometbft
nodes: 4
byzantine: [node0]
params: {parts: "3"}
views:
  - forge: {kind: proposal, to: node3, as: wrong-part}
heal: 5
expect: {fork: false, heights: 2}
