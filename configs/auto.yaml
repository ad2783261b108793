# yaml-language-server: $schema=schema.json
instances:
  - {generator: hrs, family: [komb, qhid, komb-qhid, anti-probsat], n: [600, 1000], count: 100, group: Tables 6-9}
  - {generator: hrs, family: barthel, n: 400, count: 200, group: r = 4.3}
  # Planted families that were not used for tuning auto.
  - {generator: hrs, p: [0.4, 0.16, 0.064], ratio: 5.0, n: 600, count: 100, group: Unseen}
  - {generator: hrs, p: [0.25, 0.0625, 0.0156], ratio: 6.0, n: 600, count: 100, group: Unseen}
  - {generator: hrs, p: [0.6, 0.1, 0.1], ratio: 6.5, n: 600, count: 100, group: Unseen}
  # Here the signs of the literals say nothing about the planted model. So auto's inference fails, and local search
  # also fails as n grows.
  - {generator: hrs, family: balanced, n: [300, 1000, 3000], count: 20, group: Balanced}
  # About half of these are unsatisfiable. Those count as unsolved, even if a solver proves them unsatisfiable.
  - {generator: uniform, k: 3, ratio: 4.267, n: [200, 500], count: 40, group: Threshold}
  - {generator: uniform, k: 5, ratio: 21.117, n: [120, 250], count: 40, group: Threshold}
  - {generator: uniform, k: 7, ratio: 87.79, n: [60, 90], count: 40, group: Threshold}
  - {generator: uniform, k: 5, ratio: 18.0, n: 10000, count: 20, group: Sparse}
  - {generator: uniform, k: 7, ratio: 64, n: 5000, count: 20, group: Sparse}

solvers:
  - {use: cadical, fallback: cadical-pysat}
  - {use: kissat, fallback: kissat-pysat}
  - {use: sparrowtoriss, fallback: sparrowtoriss-like}
  - {use: cscoresat, fallback: cscoresat-like}
  - {use: score2sat, fallback: score2sat-like}
  - {use: yalsat, fallback: yalsat-like}
  - probsat
  - selectnts
  - bitsliced
  - auto
runs: 10
time_limit: 60

report:
  title: auto against SelectNTS, its competitors and complete solvers
  rows: [group, k, ratio, n]

profiles:
  paper: {}
  quick: {per_class: 2, runs: 1, time_limit: 1}
  smoke: {per_class: 1, runs: 1, time_limit: 0.1, stand_in_n: 1000}
