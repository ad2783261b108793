# yaml-language-server: $schema=schema.json
instances:
  - generator: hrs
    family: [barthel, komb, qhid, komb-qhid, anti-probsat]
    n: {from: 1000, to: 1000000, factor: 10}
    count: 5
  - {generator: hrs, family: balanced, n: [300, 1000, 3000, 10000], count: 5}
  - {generator: uniform, k: 3, ratio: 4.2, n: [1000, 10000, 100000, 1000000], count: 5}
  # In the next two entries, the largest n is that of the huge instances in the SAT Competitions.
  - {generator: uniform, k: 5, ratio: 19.0, n: [2500, 25000, 250000], count: 5}
  - {generator: uniform, k: 7, ratio: 70, n: [500, 5000, 50000], count: 5}

solvers:
  - {use: cadical, fallback: cadical-pysat}
  - {use: kissat, fallback: kissat-pysat}
  - {use: sparrowtoriss, fallback: sparrowtoriss-like}
  - {use: cscoresat, fallback: cscoresat-like}
  - {use: score2sat, fallback: score2sat-like}
  - {use: yalsat, fallback: yalsat-like}
  - probsat
  - selectnts
  - auto
runs: 1
time_limit: 600

report:
  title: Time against n, far beyond the paper's sizes
  rows: [k, ratio, n]
  figures: [scaling, cactus]

profiles:
  paper: {}
  quick:
    time_limit: 2
    instances:
      - {generator: hrs, family: [barthel, komb, qhid, komb-qhid, anti-probsat], n: [1000, 10000, 100000]}
      - {generator: hrs, family: balanced, n: [300, 1000, 3000]}
      - {generator: uniform, k: 5, ratio: 19.0, n: [1000, 5000, 25000]}
  smoke: {per_class: 1, time_limit: 0.1, stand_in_n: 1000}
