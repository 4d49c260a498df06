title: Bacterial pneumonia in patients with HIV
description: >-
  Patients with HIV: Tumbarello and colleagues compared 350 cases of bacterial pneumonia with 700 controls.
  King and Zeng turn four odds ratios from that study into risks, given that between 9.7% and
  29% of patients with HIV have an episode of bacterial pneumonia. The counts are not printed, so each 2x2 table here is
  reconstructed from two rows of their Table 1. Those 16 numbers are input, and the other 24 are the test. The paper
  speaks of 350 cases and 700 controls, but for three of the four factors no table of that size gives the intervals, so
  the search keeps two controls for each case and frees the size.
reference: >-
  King and Zeng, Inference in Case-Control Studies (revised from Statistics in Medicine 21, 2002), Table 1, after
  Tumbarello et al. (1998).
design: case-control
prevalence: &prevalence {range: [0.097, 0.29], outside: 1%, support: [0, 0.6]}
words: {outcome: bacterial pneumonia, people: patients with HIV}
inference: published

analyses:
  drug-use:
    method: risk
    title: Intravenous drug use
    words: {exposure: intravenous drug use, exposed: intravenous drug users, unexposed: patients who do not inject drugs}
    data:
      reconstruct:
        odds_ratio: [1.44, 2.70]
        risk_unexposed: [0.05, 0.26]
        prevalence: *prevalence
        controls_per_case: 2
        max_cases: 350
      source: &source Table 1 of King and Zeng, after Tumbarello et al. (1998).
  smoking:
    method: risk
    title: Smoking
    words: {exposure: smoking, exposed: smokers, unexposed: non-smokers}
    data:
      reconstruct:
        odds_ratio: [1.81, 3.64]
        risk_unexposed: [0.05, 0.26]
        prevalence: *prevalence
        controls_per_case: 2
        max_cases: 350
      source: *source
  pneumonia:
    method: risk
    title: Earlier pneumonia
    words: {exposure: earlier pneumonia, exposed: patients with earlier pneumonia, unexposed: patients without earlier pneumonia}
    data:
      reconstruct:
        odds_ratio: [1.01, 1.88]
        risk_unexposed: [0.08, 0.31]
        prevalence: *prevalence
        controls_per_case: 2
        max_cases: 350
      source: *source
  cirrhosis:
    method: risk
    title: Cirrhosis
    words: {exposure: cirrhosis, exposed: patients with cirrhosis, unexposed: patients without cirrhosis}
    data:
      reconstruct:
        odds_ratio: [1.01, 2.49]
        risk_unexposed: [0.08, 0.31]
        prevalence: *prevalence
        controls_per_case: 2
        max_cases: 350
      source: *source

claims:
  - claim: Intravenous drug use
    source: Table 1
    analysis: drug-use
    draws: 1000
    each:
      - {claim: lower limit of the odds ratio, quantity: odds_ratio, column: conf_low, printed: 1.44, input: true}
      - {claim: upper limit of the odds ratio, quantity: odds_ratio, column: conf_high, printed: 2.70, input: true}
      - {claim: lower limit of the risk ratio, quantity: risk_ratio, column: conf_low, printed: 1.31}
      - {claim: upper limit of the risk ratio, quantity: risk_ratio, column: conf_high, printed: 2.45}
      - {claim: lower limit of the risk difference, quantity: risk_difference, column: conf_low, printed: 0.03}
      - {claim: upper limit of the risk difference, quantity: risk_difference, column: conf_high, printed: 0.19}
      - {claim: lower limit of the risk if absent, quantity: risk_unexposed, column: conf_low, printed: 0.05, input: true}
      - {claim: upper limit of the risk if absent, quantity: risk_unexposed, column: conf_high, printed: 0.26, input: true}
      - {claim: lower limit of the risk if present, quantity: risk_exposed, column: conf_low, printed: 0.10}
      - {claim: upper limit of the risk if present, quantity: risk_exposed, column: conf_high, printed: 0.38}
  - claim: Smoking
    source: Table 1
    analysis: smoking
    draws: 1000
    each:
      - {claim: lower limit of the odds ratio, quantity: odds_ratio, column: conf_low, printed: 1.81, input: true}
      - {claim: upper limit of the odds ratio, quantity: odds_ratio, column: conf_high, printed: 3.64, input: true}
      - {claim: lower limit of the risk ratio, quantity: risk_ratio, column: conf_low, printed: 1.52}
      - {claim: upper limit of the risk ratio, quantity: risk_ratio, column: conf_high, printed: 3.13}
      - {claim: lower limit of the risk difference, quantity: risk_difference, column: conf_low, printed: 0.05}
      - {claim: upper limit of the risk difference, quantity: risk_difference, column: conf_high, printed: 0.27}
      - {claim: lower limit of the risk if absent, quantity: risk_unexposed, column: conf_low, printed: 0.05, input: true}
      - {claim: upper limit of the risk if absent, quantity: risk_unexposed, column: conf_high, printed: 0.26, input: true}
      - {claim: lower limit of the risk if present, quantity: risk_exposed, column: conf_low, printed: 0.13}
      - {claim: upper limit of the risk if present, quantity: risk_exposed, column: conf_high, printed: 0.47}
  - claim: Earlier pneumonia
    source: Table 1
    analysis: pneumonia
    draws: 1000
    each:
      - {claim: lower limit of the odds ratio, quantity: odds_ratio, column: conf_low, printed: 1.01, input: true}
      - {claim: upper limit of the odds ratio, quantity: odds_ratio, column: conf_high, printed: 1.88, input: true}
      - {claim: lower limit of the risk ratio, quantity: risk_ratio, column: conf_low, printed: 1.01}
      - {claim: upper limit of the risk ratio, quantity: risk_ratio, column: conf_high, printed: 1.73}
      - {claim: lower limit of the risk difference, quantity: risk_difference, column: conf_low, printed: 0.00}
      - {claim: upper limit of the risk difference, quantity: risk_difference, column: conf_high, printed: 0.13}
      - {claim: lower limit of the risk if absent, quantity: risk_unexposed, column: conf_low, printed: 0.08, input: true}
      - {claim: upper limit of the risk if absent, quantity: risk_unexposed, column: conf_high, printed: 0.31, input: true}
      - {claim: lower limit of the risk if present, quantity: risk_exposed, column: conf_low, printed: 0.09}
      - {claim: upper limit of the risk if present, quantity: risk_exposed, column: conf_high, printed: 0.40}
  - claim: Cirrhosis
    source: Table 1
    analysis: cirrhosis
    draws: 1000
    each:
      - {claim: lower limit of the odds ratio, quantity: odds_ratio, column: conf_low, printed: 1.01, input: true}
      - {claim: upper limit of the odds ratio, quantity: odds_ratio, column: conf_high, printed: 2.49, input: true}
      - {claim: lower limit of the risk ratio, quantity: risk_ratio, column: conf_low, printed: 1.03}
      - {claim: upper limit of the risk ratio, quantity: risk_ratio, column: conf_high, printed: 2.17}
      - {claim: lower limit of the risk difference, quantity: risk_difference, column: conf_low, printed: 0.00}
      - {claim: upper limit of the risk difference, quantity: risk_difference, column: conf_high, printed: 0.20}
      - {claim: lower limit of the risk if absent, quantity: risk_unexposed, column: conf_low, printed: 0.08, input: true}
      - {claim: upper limit of the risk if absent, quantity: risk_unexposed, column: conf_high, printed: 0.31, input: true}
      - {claim: lower limit of the risk if present, quantity: risk_exposed, column: conf_low, printed: 0.10}
      - {claim: upper limit of the risk if present, quantity: risk_exposed, column: conf_high, printed: 0.50}
