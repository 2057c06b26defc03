# node0 loses its disk while a precommit and a header of its own are on their way. It no longer knows their
# heights when it is asked to forge them, and must not panic over that.
protocol: cometbft
nodes: 4
byzantine: [node0]
views:
  - repeat: 2
  - repeat: 4
    restart: {instance: node0, state: lost, after: header, height: 4}
    delay: {kind: precommit, from: node0, height: 4, ticks: 30}
    forge:
      - {kind: precommit, as: bad-signature}
      - {kind: header, as: short-certificate}
expect: {fork: false, heights: 4}
