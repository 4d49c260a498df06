title: Every method that reads data
design: case-control
data: people.csv
outcome: {column: status, case: ill}
exposure: {column: smoking, exposed: current, unexposed: never}
covariates:
  - sex
  - {spline: age, df: 6}
  - {factor: region, reference: north}
  - {polynomial: weight, degree: 2}
  - {log: income}
prevalence: [0.05, 0.15]
seed: 7
level: 0.9
analyses:
  table:
    method: association
    covariates: []
    data: {table: {cases: {exposed: 6, unexposed: 4}, controls: {exposed: 4, unexposed: 6}}}
  matched: {method: association, sets: pair}
  risk: {method: risk, at: population, correction: weighting, bias: king-zeng, draws: 1000, inference: published}
  rates:
    method: incidence
    covariates: []
    strata: band
    population: {data: population.csv, cases: cases, size: people, years: 1.5, width: 5}
  nested: {method: density, design: nested, sets: set, time: years, horizon: [5, 10], at_risk: size}
  causal: {method: causal, assume: monotone, grid: 11, replicates: 500}
