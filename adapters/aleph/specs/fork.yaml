# Two twins of four are one too many: each side builds a DAG of its own, and orders it. No honest node
# sees both, so none raises an alert. Their two transcripts together convict both forkers.
protocol: aleph
nodes: 4
twins: [node0, node1]
views:
  - repeat: 10
    partitions:
      - [node0, node1, node2]
      - [twin0, twin1, node3]
expect:
  fork: true
  culprits: [node0, node1]
  accused: []
