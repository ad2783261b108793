# Presets: external solvers that a config can use by name. selectnts does not include these programs. It looks for each
# one on PATH, or at the path that the config gives.
#
# To add a preset, add one entry below, with a name in lower case. It needs `label`, `command` and `source`.
#
#   label            the solver's name in tables and figures
#   command          the command that runs it; {cnf}, {seed} and {tmp} are filled in for each run
#   source           where users can get the program
#   also_called      other names that the executable may have
#   defaults         default values for any other placeholders in the command; a config can override them
#   exit_codes       the exit codes that are not a crash (default: 0, 10 and 20)
#   flips_pattern    a regular expression whose first group is the number of flips in the output
#   flip_limited     the command to use under a flip limit, if the program can stop after {flip_limit} flips
#   max_flip_limit   the largest flip limit that the program accepts; above it, `command` is used
#   version_flag     an argument that makes the program print its version; leave it out if you are not sure of it,
#                    because some solvers would take it for the name of a formula
#   version_pattern  a regular expression whose first group is the version in that output (default: the first word)
#   only_version     the required version; a program with any other version counts as not installed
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
    only_version: SC14  # the paper's version; SC13.2 on GitHub has other constants and picks clauses differently
    source: https://github.com/satcompetition/2018

  sparrow:
    label: Sparrow
    command: [sparrow, -a, -l, -r1, "{cnf}", "{seed}"]
    flip_limited: [sparrow, -a, -l, -r1, -m, "{flip_limit}", "{cnf}", "{seed}"]
    flips_pattern: 'c totalFlips\s*: (\d+)'  # not numFlips, which counts only the flips since the last restart
    version_flag: -h
    version_pattern: 'Sparrow version (\S+)'
    source: https://github.com/adrianopolus/Sparrow

  csccsat:
    label: CSCCSat
    command: [CSCCSat, "{cnf}", "{seed}"]
    also_called: [csccsat]
    version_flag: -h  # given any single argument, it prints a banner with its version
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
    # CCAnr counts 2,000,000,000 steps as one try. This pattern does not match then, so the flips are unknown.
    flips_pattern: 'c solveSteps = 0 tries \+ (\d+) steps'
    version_flag: -h  # given any single argument, it prints a banner with its version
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
    # Without -rnd-init, the seed has no effect. MiniSat writes the model only to a result file.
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
