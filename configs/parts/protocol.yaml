# What Tables 5-12 share. A table's own profiles add to these.
solvers: [sparrowtoriss, cscoresat, score2sat, yalsat, probsat, selectnts]
runs: 10

profiles:
  paper: {time_limit: 5000}
  quick: {time_limit: 1, per_class: 2, stand_in_n: 2000}
  smoke: {time_limit: 0.1, per_class: 1, stand_in_n: 1000, runs: 2}
