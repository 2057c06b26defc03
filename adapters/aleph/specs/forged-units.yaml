# A faulty node forges its units in each way that breaks a signature. Nobody takes them for a fork of
# the nodes that they name.
protocol: aleph
nodes: 4
byzantine: [node0]
views:
  - {}
  - forge: {as: bad-signature}
  - forge: {as: wrong-signer}
  - forge: {as: unknown-signer}
  - forge: {as: wrong-round}
heal: {views: 8, heights: 4}
expect:
  fork: false
  accused: []
