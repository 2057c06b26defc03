# Nodes crash in the middle of heights, and at last all at once. Each replays its write-ahead log,
# and the chain goes on.
protocol: cometbft
nodes: 4
views:
  - restart: {instance: node1, state: kept, after: prevote}
  - restart: {instance: node2, state: kept, before: precommit, down: 250}
  - repeat: 3
  - restart:
      - {instance: node0, state: kept, after: precommit}
      - {instance: node1, state: kept, after: precommit}
      - {instance: node2, state: kept}
      - {instance: node3, state: kept, after: precommit}
heal: {views: 10, heights: 3}
expect:
  fork: false
  accused: []
