# Flips per second of the original programs, by the formulas' ratio and the design's name for the solver.
# docs/reproducing.md says how they were measured.
#
#   sparrow-stage           Sparrow, from SparrowToRiss 2018
#   cscoresat-like          has no original that we could get. On 3-SAT it runs WalkSAT, so it has the rate of
#                           WalkSATlm2013. On longer clauses it has that of DCCASat, by the same authors.
#   score2sat-like          has none either. It has the rate of the part that it chooses: WalkSATlm2013 or DCCASat.
#   selectnts               has none either. It has the rate of probSAT, from which it was derived.

4.3:    {selectnts: 6_080_000}  # as at 5.206: probSAT solves these formulas too soon to be timed
5.206:  {sparrow-stage: 2_800_000, cscoresat-like: 5_420_000, score2sat-like: 2_010_000, yalsat-like: 4_120_000, probsat: 6_080_000, selectnts: 6_080_000}
5.5:    {sparrow-stage: 2_890_000, cscoresat-like: 7_470_000, score2sat-like: 1_670_000, yalsat-like: 5_130_000, probsat: 6_230_000, selectnts: 6_230_000}
5.699:  {sparrow-stage: 2_730_000, cscoresat-like: 6_770_000, score2sat-like: 1_990_000, yalsat-like: 4_620_000, probsat: 4_720_000, selectnts: 4_720_000}
7.821:  {sparrow-stage: 1_880_000, cscoresat-like: 3_760_000, score2sat-like: 1_420_000, yalsat-like: 3_810_000, probsat: 4_910_000, selectnts: 4_910_000}
18.4:   {sparrow-stage: 64_500, cscoresat-like: 59_900, score2sat-like: 172_000, yalsat-like: 234_000, probsat: 354_000, selectnts: 354_000}
66:     {sparrow-stage: 45_400, cscoresat-like: 27_200, score2sat-like: 83_500, yalsat-like: 120_000, probsat: 75_700, selectnts: 75_700}
21.117: {sparrow-stage: 973_000, cscoresat-like: 438_000, score2sat-like: 438_000, yalsat-like: 1_700_000, probsat: 1_950_000, selectnts: 1_950_000}
87.79:  {sparrow-stage: 480_000, cscoresat-like: 130_000, score2sat-like: 130_000, yalsat-like: 438_000, probsat: 546_000, selectnts: 546_000}
