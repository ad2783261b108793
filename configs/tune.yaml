# yaml-language-server: $schema=schema.json
# The config for `make tune`. It tunes beta and gamma, whose defaults are the values in the paper's Tables 3 and 4.
instances:
  - {generator: hrs, family: barthel, n: 400, count: 40, seed: 1001}
  - {generator: hrs, family: [komb, qhid, komb-qhid], n: 600, count: 40, seed: 1001}
  - {generator: hrs, family: anti-probsat, n: 300, count: 40, seed: 1001}
  # These are far smaller than the paper's uniform instances, on which one run takes minutes.
  - {generator: uniform, k: 5, ratio: 21.117, n: 100, count: 40, seed: 1001, satisfiable: true, decide_flips: 3e5}
  - {generator: uniform, k: 7, ratio: 87.79, n: 50, count: 40, seed: 1001, satisfiable: true, decide_flips: 5e4}
  - {generator: uniform, k: 5, ratio: 18.2, n: 1000, count: 40, seed: 1001}
  - {generator: uniform, k: 7, ratio: 66, n: 500, count: 40, seed: 1001}

solvers:
  - use: selectnts
    tune:
      beta: {from: 2, to: 10000000, log: true}
      gamma: {from: 1, to: 10000000, log: true}
runs: 2
flip_limit: 3e7

tuning: {by: [k, ratio]}
report:
  title: SelectNTS with the parameters of the paper's Tables 3 and 4, and with tuned ones
  rows: [k, ratio, n]
  figures: [scatter]

profiles:
  smoke: {per_class: 4, runs: 1, flip_limit: 1e5, stand_in_n: 50}
