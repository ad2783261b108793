# The paper's claims, and our rules for judging them from the runs of its tables.
# A claim holds if all its tests hold, and fails if any test fails.
#
# A test computes a `measure` (see _index/measures.py) for each of its `solvers` on some published `classes`. The result
# must lie `above` or `below` a bound. A class is selected if it matches all keys of any one entry under `classes`, and
# `scope` describes the selected classes in words. A test without these two keys uses those of its claim.
#
# The paper's wording is vague, so we chose the bounds. The paper's own results meet them.

- claim: SelectNTS solves every HRS instance, in seconds at most.
  classes: [{group: [HRS]}]
  scope: HRS classes
  tests:
    - {measure: unsolved, solvers: [SelectNTS], below: 0.5}  # the paper rounds AverS to a whole number
    - {measure: slowest, solvers: [SelectNTS], below: 10}

- claim: CScoreSAT, Score2SAT, YalSAT and ProbSAT solve few or no HRS instances from r = 5.206 up.
  classes: &hard [{group: [HRS], ratio: ["5.206", "5.5", "5.699", "7.821"]}]
  scope: HRS classes from r = 5.206 up
  tests:
    - {measure: share, solvers: [CScoreSAT, Score2SAT, YalSAT, ProbSAT], below: 0.25}

- claim: There SelectNTS is far faster than SparrowToRiss, and solves more of the large ones.
  classes: *hard
  scope: HRS classes from r = 5.206 up
  tests:
    - {measure: ten_times_faster, solvers: [SparrowToRiss], above: 0.5}
    - measure: lead
      solvers: [SparrowToRiss]
      above: 0
      classes: [{group: [HRS], n: [800, 900, 1000]}]
      scope: HRS classes from n = 800 up

- claim: SelectNTS solves more huge 5-SAT instances than any of the five competitors.
  classes: [{k: [5], group: [Huge]}, {ratio: ["<21.117"]}]
  scope: classes of huge 5-SAT
  tests:
    - {measure: lead, solvers: &five [SparrowToRiss, CScoreSAT, Score2SAT, YalSAT, ProbSAT], above: 0}

- claim: SelectNTS solves more huge 7-SAT instances than any of the five competitors.
  classes: [{k: [7], group: [Huge]}, {ratio: ["<87.79"]}]
  scope: classes of huge 7-SAT
  tests:
    - {measure: lead, solvers: *five, above: 0}

- claim: At the threshold SelectNTS is about level with the best of them.
  classes: [{ratio: ["21.117", "87.79"]}]
  scope: threshold classes
  tests:
    - {measure: lead, solvers: *five, above: -0.1}

- claim: SelectNTS flattens the distributions of cNTS and vNTS.
  scope: each instance and counter of the case study
  tests:
    - {measure: flatter, solvers: [ProbSAT], above: 0.5}
