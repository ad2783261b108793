# yaml-language-server: $schema=schema.json
extends: parts/protocol.yaml

instances:
  - {competition: 2017}

report:
  title: "Table 5: the random track of the SAT Competition 2017"
  published: 5
  rows: [group, k, ratio]
  overall: true

profiles:
  quick:
    runs: 5
    instances:
      - {competition: 2017, where: {group: HRS}}
      - {competition: 2017, where: {k: 5, ratio: "<21.117"}}
      - {competition: 2017, where: {k: 5, ratio: 21.117}, pick: smallest}  # the larger ones take minutes per run
      - {competition: 2017, where: {k: 7, ratio: "<87.79"}}
      - {competition: 2017, where: {k: 7, ratio: 87.79}, pick: smallest}
  selectnts-hrs:  # the runs that test the paper's first claim
    time_limit: 5000
    runs: 1
    solvers: [selectnts]
    instances:
      - {competition: 2017, where: {group: HRS}}
  paper-hrs:  # like `paper`, but only for the HRS instances
    time_limit: 5000
    instances:
      - {competition: 2017, where: {group: HRS}}
