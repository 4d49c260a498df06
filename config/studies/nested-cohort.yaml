title: A nested case-control study in a simulated cohort
description: >
  A cohort of 8,000 workers is simulated with known rates and followed for twelve years. Four controls are drawn for each
  case from those still at risk. The sample is analysed three times: knowing the size of each risk set, knowing only a
  range for the sampling fraction, and knowing nothing about it. The results stand beside the truth and beside the Cox
  model of the full cohort.
design: nested
data:
  cohort: &cohort
    size: 8000
    follow_up: 12
    rate: [0.003, 0.005, 0.008]
    exposed: 0.25
    rate_ratio: 2.5
    covariates:
      smoking: {share: 0.3, rate_ratio: 1.8, exposure_odds_ratio: 2}
    dropout: 0.02
    controls: 4
sets: set
time: time
horizon: [5, 10]
covariates: [smoking]
at: {smoking: "no"}
seed: 1
words:
  outcome: lung disease
  exposure: exposure to dust
  exposed: workers exposed to dust
  unexposed: unexposed workers
  people: workers
  time: year
  columns: {smoking: smoking status}
analyses:
  known:
    method: density
    at_risk: at_risk
  bounded:
    method: density
    # Five people in a set, out of at most the 8,000 who entered and, say, at least 5,000.
    sampling_fraction: [5/8000, 5/5000]
  unknown:
    method: density
    sampling_fraction: unknown
  full-cohort:
    method: density
    data:
      cohort: {<<: *cohort, controls: all}
    at_risk: at_risk
