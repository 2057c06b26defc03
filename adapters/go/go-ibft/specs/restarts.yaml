# Nodes crash in the middle of heights, and at last all at once. The chain goes on.
protocol: go-ibft
nodes: 4
views:
  - restart: {instance: node3, state: kept, after: prepare}
  - {}
  - restart: {instance: node2, state: kept, before: commit, down: 250}
  - repeat: 3
  - restart:
      - {instance: node0, state: kept}
      - {instance: node1, state: kept}
      - {instance: node2, state: kept}
      - {instance: node3, state: kept}
heal: {views: 8, heights: 3}
expect:
  fork: false
