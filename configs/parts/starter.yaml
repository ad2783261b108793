# Run this with `selectnts run FILE`. Results go to results/NAME/PROFILE, where NAME is this file's name.

instances:
  - {generator: hrs, family: qhid, n: [200, 300], count: 20}
  # - {generator: uniform, k: 3, ratio: 4.2, n: {from: 200, to: 400, step: 100}, count: 20}
  # - {files: benchmarks}                # a folder or archive, relative to this file; each folder is a class

solvers:
  - selectnts                            # a built-in solver, like probsat and auto
  - probsat
  # - yalsat                             # an external solver; `selectnts solvers` lists the known ones
  # - {name: small-beta, use: selectnts, beta: [20, 40]}
  # - {use: ./my_walksat.py, noise: [0.4, 0.5]}    # a heuristic of your own
  # - {name: mine, command: [./mysolver, "{cnf}", "{seed}"]}
  # - {use: cadical, extract: {conflicts: 'c conflicts: +(\d+)'}}    # one more column in runs.csv

runs: 10                                 # runs per solver and instance, each with its own seed
time_limit: 60s                          # CPU time per run

profiles:                                # choose one with --profile
  quick: {per_class: 3, runs: 3, time_limit: 0.5s}    # the default profile
  full: {}                               # the settings above, unchanged
