# node1 prepares node0's block and crashes. Once it is back it hears the twin's block for the same
# round, and its journal keeps it from preparing that too. With `mutation: forgetful` it equivocates.
protocol: go-ibft
nodes: 4
twins: [node0]
view_ticks: 30
views:
  - partitions:
      - [node0, node1]
    delay: {kind: preprepare, from: twin0, to: node1, until: 2}
  - restart: {instance: node1, state: kept}
expect:
  fork: false
