# yaml-language-server: $schema=schema.json
extends: parts/protocol.yaml

instances:
  - {generator: uniform, k: 5, ratio: 21.117, n: {from: 200, to: 400, step: 50}, count: 20, group: Medium}
  - {generator: uniform, k: 5, ratio: [18.0, 18.2, 18.4], n: 250000, count: 50, group: Huge}

report:
  title: "Table 10: uniform random 5-SAT"
  published: 10
  rows: [group, ratio, n]

profiles:
  quick:  # smaller Medium instances, because the paper's larger ones take minutes per run
    per_class: 4
    runs: 3
    instances:
      - {generator: uniform, k: 5, ratio: 21.117, n: {from: 100, to: 250, step: 50}, count: 20, group: Medium}
      - {generator: uniform, k: 5, ratio: [18.0, 18.2, 18.4], n: 250000, count: 50, group: Huge}
