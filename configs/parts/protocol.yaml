# The settings that Tables 5-12 share. Each table's config extends this file, and may change or add profiles.
solvers:  # if a competitor's own program is not installed, its fallback runs instead, which is our version of it
  - {use: sparrowtoriss, fallback: sparrowtoriss-like}
  - {use: cscoresat, fallback: cscoresat-like}
  - {use: score2sat, fallback: score2sat-like}
  - {use: yalsat, fallback: yalsat-like}
  - use: probsat-2018
    fallback:  # the paper used the ProbSAT of 2018, whose cb for long clauses differs from our default
      use: probsat
      by_class: [{when: {k: 5}, cb: 3.88}, {when: {k: 7}, cb: 4.6}]
  - selectnts
runs: 10

profiles:  # per_class limits the instances per class, and stand_in_n replaces larger formulas by ones of this size
  paper: {time_limit: 5000}
  quick: {time_limit: 1, per_class: 2, stand_in_n: 2000}
  smoke: {time_limit: 0.1, per_class: 1, stand_in_n: 1000, runs: 2}
