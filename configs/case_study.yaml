# yaml-language-server: $schema=schema.json
# Figures 1-8 and Tables 1-2: how often each clause is selected (cNTS) and each variable is flipped (vNTS).
case_study: true

instances:
  - named:
      - fla-qhid-540-5
      - unif-k5-r21.117-v540-c11403-S5955214796121725857

solvers: [probsat, selectnts]
flip_limit: 100000
runs: 40  # the histograms show the first run; the maxima are taken from all runs

profiles:
  paper: {}
  quick: {}  # the whole study is quick already
  smoke: {runs: 3}
