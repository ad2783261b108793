# yaml-language-server: $schema=../schema.json
# The design of `make claims`, fixed before its first run. A profile is one sample, and its name says for which claim.
# Claim 7 is tested by case_study.yaml.
#
# `selectnts claims` turns each time limit into the flips that the solver's original makes in that time, by
# flip_rates.yaml. SparrowToRiss has two stages. Sparrow gets its flips, and the CDCL solver the seconds that are left.
name: claims
runs: 1

profiles:
  # Claim 1: every HRS instance of the paper.
  claim1-tables:
    time_limit: 600
    solvers: [selectnts]
    instances:
      - {generator: hrs, family: [komb, qhid], n: {from: 600, to: 1000, step: 100}, count: 200}
      - {generator: hrs, family: [komb-qhid, anti-probsat], n: {from: 200, to: 1000, step: 100}, count: 100}
  claim1-2017:
    time_limit: 5000
    solvers: [selectnts]
    instances: [{competition: 2017, where: {group: HRS}}]
  claim1-2018:
    time_limit: 5000
    solvers: [selectnts]
    instances: [{competition: 2018, where: {group: HRS}}]

  # Claim 2: 18 random draws, each of one of the 28 classes of Tables 6-9 and then of one of its instances.
  claim2:
    time_limit: 600
    solvers: [cscoresat-like, score2sat-like, yalsat-like, probsat]
    instances: &random_draws
      - {generator: hrs, family: komb, n: 600, seed: 81}
      - {generator: hrs, family: komb, n: 900, seed: 101}
      - {generator: hrs, family: komb, n: 1000, seed: 112}
      - {generator: hrs, family: qhid, n: 600, seed: 1}
      - {generator: hrs, family: qhid, n: 700, seed: 22}
      - {generator: hrs, family: qhid, n: 800, seed: 190}
      - {generator: hrs, family: qhid, n: 1000, seed: 78}
      - {generator: hrs, family: komb-qhid, n: 700, seed: 78}
      - {generator: hrs, family: komb-qhid, n: 800, seed: [27, 36]}
      - {generator: hrs, family: komb-qhid, n: 900, seed: 1}
      - {generator: hrs, family: anti-probsat, n: 200, seed: 71}
      - {generator: hrs, family: anti-probsat, n: 600, seed: [67, 90]}
      - {generator: hrs, family: anti-probsat, n: 800, seed: 82}
      - {generator: hrs, family: anti-probsat, n: 1000, seed: [30, 88, 98]}

  # Claim 3: speed on the same draws. A minute shows who is ten times as fast wherever SelectNTS needs under 6 s, and
  # any other formula counts against the claim. The CDCL stage would begin after that minute.
  claim3-speed:
    time_limit: 60
    solvers: [selectnts, &simplify_and_sparrow {name: sparrow-stage, use: sparrowtoriss-like}]
    instances: *random_draws
  # The large formulas are those of Table 8 on which the paper's SparrowToRiss solves fewest.
  claim3-large:
    time_limit: 600
    solvers: [selectnts, *simplify_and_sparrow, &cdcl {name: cdcl-stage, use: glucose-pysat}]
    instances: [{generator: hrs, family: komb-qhid, n: 1000, count: 6}]

  # Claims 4 and 5: all six solvers on one formula. Then, on more formulas, SelectNTS and the rival that solves most of
  # the huge formulas in the published table. Simplifying changes no formula from here on, so Sparrow runs without it.
  claim4-all:
    time_limit: 5000
    solvers: &all_six
      - *cdcl
      - &sparrow {name: sparrow-stage, use: sparrow-like}
      - cscoresat-like
      - score2sat-like
      - yalsat-like
      - &probsat_2018 {use: probsat, by_class: [{when: {k: 5}, cb: 3.88}, {when: {k: 7}, cb: 4.6}]}
      - selectnts
    instances: [{generator: uniform, k: 5, ratio: 18.4, n: 250000, seed: 1}]
  claim4-nearest:
    time_limit: 5000
    solvers: [yalsat-like, selectnts]
    instances: [{generator: uniform, k: 5, ratio: 18.4, n: 250000, seed: {from: 2, to: 5}}]
  claim5-all:
    time_limit: 5000
    solvers: *all_six
    instances: [{generator: uniform, k: 7, ratio: 66, n: 50000, seed: 1}]
  claim5-nearest:
    time_limit: 5000
    solvers: [*probsat_2018, selectnts]
    instances: [{generator: uniform, k: 7, ratio: 66, n: 50000, seed: {from: 2, to: 5}}]

  # Claim 6: formulas of Tables 10 and 11 that are known to be satisfiable. They are the first seeds of each class for
  # which walksatlm-like, which none of the six runs here, finds a model with seed 0 in 1e8 flips (7-SAT: 4e7).
  # This claim is about times, so the runs may be short. The CDCL stage would begin after their end.
  claim6:
    time_limit: 100
    runs: 4
    solvers: [*sparrow, cscoresat-like, score2sat-like, yalsat-like, *probsat_2018, selectnts]
    instances:
      - {generator: uniform, k: 5, ratio: 21.117, n: 200, seed: [6, 7, 8, 10, 11]}
      - {generator: uniform, k: 5, ratio: 21.117, n: 250, seed: [1, 2, 3, 4, 5]}
      - {generator: uniform, k: 7, ratio: 87.79, n: 100, seed: [1, 8, 10, 11, 13]}
      - {generator: uniform, k: 7, ratio: 87.79, n: 110, seed: [1, 3, 6, 8, 11]}

  # Not a sample: `--profile smoke` lays these keys over each of the others.
  smoke: {time_limit: 0.02, per_class: 1, stand_in_n: 200}
