# A bug of v0.4.0, which its authors have fixed in pull request 63. Every node prepares the first
# block, and the commits are lost. The round changes then carry a prepared certificate, and the chain
# never moves again, though no node is faulty and the network has healed.
protocol: go-ibft
nodes: 4
views:
  - drop: {kind: commit}
heal: {views: 24, patient: true}
expect:
  violations: [liveness]
