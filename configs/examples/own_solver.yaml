# yaml-language-server: $schema=../schema.json
# Compares a program of your own with a built-in solver. The program runs with two values of its parameter `noise`.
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
