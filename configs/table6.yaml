# yaml-language-server: $schema=schema.json
extends: parts/protocol.yaml  # the solvers, the number of runs, and the defaults of the profiles

instances:  # HRS means hard random satisfiable: planted 3-SAT. The family komb has r = 5.206 clauses per variable.
  - {generator: hrs, family: komb, n: {from: 600, to: 1000, step: 100}, count: 200, group: HRS}

report:
  title: "Table 6: HRS instances with r = 5.206"
  published: 6  # compare the results with this table of the paper
  rows: solver
  columns: n

profiles:
  paper: {time_limit: 600}
  quick: {per_class: 5, time_limit: 0.15}  # a comparison with the paper needs at least five instances per class
  selectnts-hrs: {time_limit: 600, runs: 1, solvers: [selectnts]}  # the runs that test the paper's first claim
