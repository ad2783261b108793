# yaml-language-server: $schema=schema.json
extends: table10.yaml

instances:
  - {generator: uniform, k: 7, ratio: 87.79, n: {from: 100, to: 140, step: 10}, count: 20, group: Medium}
  - {generator: uniform, k: 7, ratio: [65, 66, 67], n: 50000, count: 50, group: Huge}

report:
  title: "Table 11: uniform random 7-SAT"
  published: 11

profiles:
  quick:  # smaller Medium instances, because the paper's larger ones take minutes per run
    per_class: 4
    runs: 2
    time_limit: 1.5
    instances:
      - {generator: uniform, k: 7, ratio: 87.79, n: [60, 70, 80, 100], count: 20, group: Medium}
      - {generator: uniform, k: 7, ratio: [65, 66, 67], n: 50000, count: 50, group: Huge}
