# External solvers that a config can name. None is shipped: each is looked for on PATH, or where the config says.
#
#   command          how it is called
#   flip_limited     how it is called under a flip limit, if it can keep one (up to max_flip_limit)
#   defaults         the values of the command's own placeholders, unless the entry gives others
#   also_called      other names of the executable
#   version_flag     an argument that makes it print its version; left out where none is known to be harmless
#   only_version     a program of that name in any other version does not count as installed
presets:
  sparrowtoriss:
    label: SparrowToRiss
    command: [SparrowToRiss.sh, "{cnf}", "{seed}", "{tmp}"]
    also_called: [SparrowToRiss]
    source: the SAT Competition 2018 site

  cscoresat:
    label: CScoreSAT
    command: [CScoreSAT, "{cnf}", "{seed}"]
    also_called: [cscoresat]
    source: the SAT Competition 2013 site

  score2sat:
    label: Score2SAT
    command: [Score2SAT, "{cnf}", "{seed}"]
    also_called: [score2sat]
    source: the SAT Competition 2017 site

  yalsat:
    label: YalSAT
    command: [yalsat, "{cnf}", "{seed}"]
    flip_limited: [yalsat, "{cnf}", "{seed}", "{flip_limit}"]
    version_flag: --version
    source: https://github.com/arminbiere/yalsat

  probsat-c:
    label: probSAT (C)
    command: [probSAT, -a, "{cnf}", "{seed}"]
    flip_limited: [probSAT, -a, -t, 1, -m, "{flip_limit}", "{cnf}", "{seed}"]
    max_flip_limit: 2147483647  # -m is read as a 32-bit integer
    flips_pattern: 'c numFlips\s*: (\d+)'
    version_flag: -h
    version_pattern: 'probSAT version (\S+)'
    source: https://github.com/adrianopolus/probSAT

  probsat-2018:
    label: probSAT 2018
    command: [probSAT, -a, "{cnf}", "{seed}"]
    flip_limited: [probSAT, -a, -t, 1, -m, "{flip_limit}", "{cnf}", "{seed}"]
    max_flip_limit: 2147483647
    flips_pattern: 'c numFlips\s*: (\d+)'
    version_flag: -h
    version_pattern: 'probSAT version (\S+)'
    only_version: SC14  # the paper's competitor; GitHub's SC13.2 has other constants and picks clauses otherwise
    source: https://github.com/satcompetition/2018

  sparrow:
    label: Sparrow
    command: [sparrow, -a, -l, -r1, "{cnf}", "{seed}"]
    flip_limited: [sparrow, -a, -l, -r1, -m, "{flip_limit}", "{cnf}", "{seed}"]
    flips_pattern: 'c totalFlips\s*: (\d+)'  # its numFlips counts only the last restart
    version_flag: -h
    version_pattern: 'Sparrow version (\S+)'
    source: https://github.com/adrianopolus/Sparrow

  csccsat:
    label: CSCCSat
    command: [CSCCSat, "{cnf}", "{seed}"]
    also_called: [csccsat]
    version_flag: -h  # it answers any lone argument with its banner
    version_pattern: 'Version: (\w+)'
    source: https://github.com/satcompetition/2016

  tassat:
    label: TaSSAT
    command: [tassat, -v, "{cnf}", "{seed}"]  # it prints its flips only with -v
    flip_limited: [tassat, -v, "{cnf}", "{seed}", "{flip_limit}"]
    flips_pattern: '^c (\d+) flips,'
    version_flag: --version
    source: https://github.com/solimul/tassat

  ccanr:
    label: CCAnr
    command: [CCAnr, "{cnf}", "{seed}"]
    also_called: [ccanr]
    flips_pattern: 'c solveSteps = 0 tries \+ (\d+) steps'  # after 2,000,000,000 steps, it counts a try instead
    version_flag: -h  # it answers any lone argument with its banner
    version_pattern: 'Version: ([\d.]+)'
    source: https://github.com/shaowei-cai-group/CCAnr

  ubcsat:
    label: UBCSAT
    command: ubcsat -alg {alg} -i {cnf} -seed {seed} -cutoff max -r satcomp -r out null -r stats stdout steps[max]
    flip_limited: ubcsat -alg {alg} -i {cnf} -seed {seed} -cutoff {flip_limit} -r satcomp -r out null -r stats stdout steps[max]
    defaults: {alg: walksat}
    flips_pattern: '^Steps_Max = (\S+)'
    version_flag: -h
    version_pattern: 'UBCSAT version (\S+)'
    source: the branch beta of https://github.com/dtompkins/ubcsat

  cadical:
    label: CaDiCaL
    command: [cadical, "--seed={seed}", "{cnf}"]
    version_flag: --version
    source: Debian's package cadical, or https://github.com/arminbiere/cadical

  kissat:
    label: Kissat
    command: [kissat, "--seed={seed}", "{cnf}"]
    version_flag: --version
    source: https://github.com/arminbiere/kissat

  minisat:
    label: MiniSat
    # Without -rnd-init the seed changes nothing. It gives a model only in a result file.
    command: [minisat, -rnd-init, "-rnd-seed={seed}", "{cnf}", "{tmp}/result"]
    source: Debian's package minisat, or https://github.com/niklasso/minisat

  glucose:
    label: Glucose
    command: [glucose, -model, -rnd-init, "-rnd-seed={seed}", "{cnf}"]
    also_called: [glucose_static, glucose-simp]
    source: https://github.com/audemard/glucose

  dimetheus:
    label: Dimetheus
    command: [dimetheus, -formula, "{cnf}", -seed, "{seed}"]
    version_flag: -v
    version_pattern: 'Version: (\S+)'
    source: https://github.com/satcompetition/2018
