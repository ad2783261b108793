name: kept
instances: [{generator: hrs, family: barthel, n: 60, count: 2}]
solvers: [selectnts]
runs: 2
time_limit: 60
