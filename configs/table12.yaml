# yaml-language-server: $schema=schema.json
extends: parts/protocol.yaml

instances:
  - {competition: 2018}

report:
  title: "Table 12: the random track of the SAT Competition 2018"
  published: 12
  rows: [group, k, ratio]
  overall: true

profiles:
  quick: {runs: 5}
  selectnts-hrs:  # the runs that test the paper's first claim
    time_limit: 5000
    runs: 1
    solvers: [selectnts]
    instances:
      - {competition: 2018, where: {group: HRS}}
  paper-hrs:  # like `paper`, but only for the HRS instances
    time_limit: 5000
    instances:
      - {competition: 2018, where: {group: HRS}}
