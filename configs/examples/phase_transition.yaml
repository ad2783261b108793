# yaml-language-server: $schema=../schema.json
# The share of uniform 3-SAT instances that are solved, for ratios on both sides of the threshold near 4.27.
instances:
  - {generator: uniform, k: 3, n: 50, ratio: {from: 3.6, to: 5.0, step: 0.2}, count: 20}
  - {generator: uniform, k: 3, n: 100, ratio: {from: 3.6, to: 5.0, step: 0.2}, count: 20}

solvers: [probsat]
runs: 1
flip_limit: 1e5

report: {rows: [n, ratio], figures: [phase]}
