# yaml-language-server: $schema=schema.json
instances:
  - &hrs {generator: hrs, family: [komb, qhid, komb-qhid], n: 600, count: 20}
  - &five {generator: uniform, k: 5, ratio: 18.2, n: 20000, count: 20}
  - &seven {generator: uniform, k: 7, ratio: 66, n: 5000, count: 20}

solvers:
  - {name: neither, label: Neither rule, use: selectnts, hard_clauses: false, avoid_repeats: false}
  - {name: step2, label: Step 2 alone, use: selectnts, avoid_repeats: false}
  - {name: step4, label: Step 4 alone, use: selectnts, hard_clauses: false}
  - {name: both, label: Both, use: selectnts}
  # The same four solvers with another cb. On 5-SAT and 7-SAT, it is the cb of the paper's ProbSAT. On 3-SAT, ProbSAT and
  # SelectNTS use the same polynomial function, so we take the exponential one that ProbSAT's authors also give.
  - name: neither-cb
    label: Neither rule, other cb
    use: selectnts
    hard_clauses: false
    avoid_repeats: false
    by_class: &other_cb [{when: {k: 3}, cb: 2.5}, {when: {k: 5}, cb: 3.88}, {when: {k: 7}, cb: 4.6}]
  - {name: step2-cb, label: "Step 2, other cb", use: selectnts, avoid_repeats: false, by_class: *other_cb}
  - {name: step4-cb, label: "Step 4, other cb", use: selectnts, hard_clauses: false, by_class: *other_cb}
  - {name: both-cb, label: "Both, other cb", use: selectnts, by_class: *other_cb}
runs: 10
flip_limit: 50000000

report:
  title: The two rules of SelectNTS and its cb, one by one
  rows: [k, ratio, n]

profiles:
  paper: {}
  # A paired significance test covers all the instances of a profile, so each kind of formula has its own profile.
  hrs: {instances: [*hrs], runs: 3, flip_limit: 20000000}
  5-sat: {instances: [*five], runs: 3, flip_limit: 20000000}
  7-sat: {instances: [*seven], runs: 3, flip_limit: 20000000}
  quick: {per_class: 5, runs: 1, flip_limit: 10000000}
  smoke: {per_class: 1, runs: 1, flip_limit: 20000}
