# Studies whose estimates the first release wrote into estimates.csv here. `people` is the sample in classic.json.
# The rows guard compatibility. They are no evidence that a number is right.
table: &table
  data: {table: {cases: {exposed: 140, unexposed: 210}, controls: {exposed: 175, unexposed: 525}}}
  prevalence: 0.1
table-range: {<<: *table, prevalence: [0.05, 0.7], threshold: {nnt: 20}}
table-unknown: {<<: *table, prevalence: unknown}
table-rare: {<<: *table, prevalence: rare}
table-prior: {<<: *table, prevalence: {beta: [3, 27]}}
table-outside: {<<: *table, prevalence: {range: [0.05, 0.15], outside: 0.02}}
table-published: {<<: *table, inference: published}
table-random: {<<: *table, design: random, prevalence: unknown, replicates: 500}
table-population: {<<: *table, design: case-population, prevalence: [0.01, 0.2], replicates: 500}
zero-cell: {data: {table: {cases: {exposed: 9, unexposed: 21}, controls: {exposed: 0, unexposed: 40}}}, prevalence: 0.02}
reported:
  data: {reported: {odds_ratio: 2.0, interval: [1.5, 2.6], exposed_controls: 0.25, controls: 700}}
  prevalence: [0.05, 0.15]
profile: &people {data: people, outcome: case, exposure: exposed, covariates: [age, sex], prevalence: 0.05}
profile-given: {<<: *people, at: {age: 50}, prevalence: [0.02, 0.3]}
standardised: {<<: *people, at: population}
standardised-range: {<<: *people, at: population, prevalence: [0.02, 0.9]}
standardised-published: {<<: *people, at: population, inference: published}
terms: {<<: *people, covariates: [{spline: age, df: 4}, {interaction: [age, sex]}, sex]}
strata: {<<: *people, covariates: [age], strata: region}
mantel-haenszel: {<<: *people, covariates: [], strata: region, prevalence: null}
weighting: {<<: *people, correction: weighting, at: population}
weighting-range: {<<: *people, correction: weighting, bias: king-zeng, prevalence: [0.02, 0.1]}
king-zeng: {<<: *people, bias: king-zeng}
firth: {data: people, outcome: case, exposure: exposed, covariates: [age, sex], bias: firth, method: association}
levels: {<<: *people, exposure: {column: smoking, reference: never}, at: population}
third-group: {<<: *people, exposure: {column: smoking, exposed: heavy, unexposed: never}, at: population}
third-group-table: {<<: *people, exposure: {column: smoking, exposed: heavy, unexposed: never}, covariates: []}
dose: {<<: *people, exposure: {column: age, contrast: [40, 60]}, covariates: [sex]}
random: {<<: *people, design: random, prevalence: unknown, at: population, replicates: 500}
population: {<<: *people, design: case-population, at: population, replicates: 500}
sets: {data: people, outcome: case, exposure: exposed, sets: set, covariates: [age]}
monotone: {<<: *people, method: causal, prevalence: [0.01, 0.2], grid: 5, replicates: 1000}
ignorable: {<<: *people, method: causal, assume: ignorable, interaction: false, grid: 3, replicates: 1000}
