name: kept
instances: [{generator: hrs, family: barthel, n: 60, count: 2}]
solvers: [selectnts, probsat]
runs: 2
flip_limit: 300
report: {caption: Kept runs., label: "tab:kept", baseline: probsat, figures: [trace]}
