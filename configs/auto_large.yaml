# yaml-language-server: $schema=schema.json
instances:
  - {generator: hrs, family: [komb, qhid, komb-qhid, anti-probsat], n: [1000, 10000, 100000], count: 10}

solvers: [cadical, kissat, selectnts, auto]
runs: 10
time_limit: 600

report:
  title: HRS instances far beyond the paper's sizes
  rows: [ratio, n]

profiles:
  paper: {}
  quick:  # n = 100,000 is out of reach of a short limit
    runs: 1
    time_limit: 20
    instances:
      - {generator: hrs, family: [komb, qhid, komb-qhid, anti-probsat], n: [1000, 3000, 10000]}
  smoke: {per_class: 1, runs: 1, time_limit: 0.1, stand_in_n: 2000}
