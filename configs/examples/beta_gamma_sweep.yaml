# yaml-language-server: $schema=../schema.json
# SelectNTS with every combination of beta and gamma, shown as a heat map.
# The limit is a number of flips, so the result is the same on every machine.
instances:
  - {generator: hrs, family: qhid, n: 200, count: 4}

solvers:
  - use: selectnts
    beta: {from: 10, to: 160, factor: 2}
    gamma: [100, 300, 900]

runs: 3
flip_limit: 5e5

report: {rows: solver, columns: n}
