# yaml-language-server: $schema=schema.json
extends: parts/protocol.yaml

instances:
  - {generator: hrs, family: komb-qhid, n: {from: 200, to: 1000, step: 100}, count: 100, group: HRS}

report:
  title: "Table 8: HRS instances with r = 5.699"
  published: 8
  rows: n

profiles:
  paper: {time_limit: 600}
  quick: {time_limit: 0.3}
  selectnts-hrs: {time_limit: 600, runs: 1, solvers: [selectnts]}  # the runs that test the paper's first claim
