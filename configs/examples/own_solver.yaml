# yaml-language-server: $schema=../schema.json
# A program of your own beside a built-in solver. `noise` is its parameter, here swept over two values.
instances:
  - {generator: hrs, family: barthel, n: [30, 60], count: 3}

solvers:
  - selectnts
  - name: walksat
    command: [python3, walksat.py, "{cnf}", "{seed}", "{noise}"]
    noise: [0.3, 0.55]
    flips_pattern: 'c flips (\d+)'

runs: 2
time_limit: 2s
