# Nodes crash around their units, and at last all at once. Each loads its backup, makes no second
# unit for a round, and has its new units ordered.
protocol: aleph
nodes: 4
views:
  - {}
  - restart: {instance: node1, state: kept, after: unit}
  - restart: {instance: node2, state: kept, before: unit, down: 120}
  - repeat: 3
  - restart:
      - {instance: node0, state: kept}
      - {instance: node1, state: kept}
      - {instance: node2, state: kept}
      - {instance: node3, state: kept}
heal: {views: 12, heights: 4}
expect:
  fork: false
  accused: []
