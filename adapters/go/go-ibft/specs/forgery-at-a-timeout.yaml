# A forged round change reaches node1 at the very tick at which its own round times out. Go fires that
# timer in the step that handles the message, and the round change that follows is no answer to the forgery.
protocol: go-ibft
nodes: 4
byzantine: [node0]
view_ticks: 350
views:
  - drop: {kind: preprepare}
    delay: {kind: round-change, from: node0, to: node1, round: 1, ticks: 180}
    forge: {kind: round-change, from: node0, to: node1, round: 1, as: unknown-signer}
expect: {fork: false, checks: []}
