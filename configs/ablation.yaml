# yaml-language-server: $schema=schema.json
instances:
  - {generator: hrs, family: [komb, qhid, komb-qhid], n: 600, count: 20}
  - {generator: uniform, k: 5, ratio: 18.2, n: 5000, count: 20}
  - {generator: uniform, k: 7, ratio: 66, n: 2000, count: 20}

solvers:
  - {name: neither, label: Neither rule, use: selectnts, hard_clauses: false, avoid_repeats: false}
  - {name: step2, label: Step 2 alone, use: selectnts, avoid_repeats: false}
  - {name: step4, label: Step 4 alone, use: selectnts, hard_clauses: false}
  - {name: both, label: Both, use: selectnts}
runs: 10
flip_limit: 50000000

report:
  title: The two rules of SelectNTS, one by one
  rows: [k, ratio, n]

profiles:
  paper: {}
  quick: {per_class: 5, runs: 1, flip_limit: 4000000}
  smoke: {per_class: 1, runs: 1, flip_limit: 20000}
