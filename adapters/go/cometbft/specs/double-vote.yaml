# node0 and its twin propose different blocks, and each prevotes for its own. There is no fork, so
# twins names no culprit. CometBFT sees both prevotes, and has node0 slashed.
protocol: cometbft
nodes: 4
twins: [node0]
views:
  - repeat: 4
expect:
  fork: false
  culprits: []
  accused: [node0]
