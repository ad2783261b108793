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
  selectnts-hrs:  # what the paper's first claim needs
    time_limit: 5000
    runs: 1
    solvers: [selectnts]
    instances:
      - {competition: 2018, where: {group: HRS}}
  paper-hrs:  # the full protocol, on the HRS rows alone
    time_limit: 5000
    instances:
      - {competition: 2018, where: {group: HRS}}
