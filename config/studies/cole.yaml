title: Smoking and bladder cancer in eastern Massachusetts
description: >-
  Men aged 50 to 79 in eastern Massachusetts: a sample of those with new bladder cancer, and of other men. Cole and
  colleagues found every new case in 18 months, in a population of known size, and asked both samples whether they
  smoked. Miettinen uses their data to show that such a study gives rates and risks,
  not only a ratio, and that the illness need not be rare.
reference: >-
  Miettinen (1976), Estimability and estimation in case-referent studies, American Journal of Epidemiology 103: Table 1
  and sections 6 and 7.
design: case-control
data:
  path: ../../data/published/cole-subjects.csv
  status: published
  source: >-
    Cole et al. (1971) and Cole (1975), in Table 1 of Miettinen (1976). Our copy of the table has 36 cases who smoked at
    ages 55-59. The printed total of 235 needs 35, which is used here. The populations and rates, in
    cole-population.csv, are from the same table.
outcome: status
exposure: {column: smoking, exposed: smoker, unexposed: non-smoker}
count: n
strata: age
population:
  data: &population
    path: ../../data/published/cole-population.csv
    status: published
    source: Table 1 of Miettinen (1976), whose populations are in thousands.
  cases: new_cases
  size: men
  years: 1.5
  width: 5
words: {outcome: bladder cancer, exposure: smoking, exposed: smokers, unexposed: non-smokers, people: men}
inference: published

analyses:
  smoking:
    method: incidence
    title: With Massachusetts rates
  connecticut:
    method: incidence
    title: With Connecticut rates and the pooled ratio
    description: >-
      A check: the same cases and referents, with the overall rates of a neighbouring registry. It takes the
      recommended course in place of Miettinen's: some age bands have very few non-smokers, so every band's rate is
      split by the pooled ratio.
    population: {data: *population, rate: connecticut_rate, per: 100000, width: 5}
    inference: recommended
  two-digits:
    method: incidence
    purpose: explanation
    rounding: two-digit

claims:
  - claim: Overall rate per 100,000 years
    source: Table 1
    analysis: smoking
    quantity: rate_overall
    scale: 100000
    significant: 2
    each:
      - {stratum: 50-54, printed: 30}
      - {stratum: 55-59, printed: 51}
      - {stratum: 60-64, printed: 56}
      - {stratum: 65-69, printed: 120}
      - {stratum: 70-74, printed: 180}
      - {stratum: 75-79, printed: 220}
  - claim: Connecticut rate per 100,000 years
    source: Table 1
    analysis: connecticut
    quantity: rate_overall
    scale: 100000
    significant: 2
    input: true
    each:
      - {stratum: 50-54, printed: 29}
      - {stratum: 55-59, printed: 48}
      - {stratum: 60-64, printed: 65}
      - {stratum: 65-69, printed: 130}
      - {stratum: 70-74, printed: 170}
      - {stratum: 75-79, printed: 200}
  - claim: Rate ratio
    source: Table 1
    analysis: smoking
    quantity: rate_ratio
    each:
      - {stratum: 50-54, printed: 4.36}
      - {stratum: 55-59, printed: 2.00}
      - {stratum: 60-64, printed: 0.49}
      - {stratum: 65-69, printed: 2.35}
      - {stratum: 70-74, printed: 2.53}
      - {stratum: 75-79, printed: 1.74}
  - claim: Etiologic fraction
    source: Table 1
    analysis: smoking
    quantity: etiologic_fraction
    each:
      - {stratum: 50-54, printed: 0.74}
      - {stratum: 55-59, printed: 0.47}
      - {stratum: 65-69, printed: 0.50}
      - {stratum: 70-74, printed: 0.50}
      - {stratum: 75-79, printed: 0.31}
  - claim: Preventive fraction, 60-64
    analysis: smoking
    quantity: preventive_fraction
    stratum: 60-64
    each:
      - {claim: in the text, source: Section 6, printed: 0.47}
      - claim: in the table
        source: Table 1
        printed: 0.48
        note: >-
          The text prints 0.47 for the same number, and the table's rate of 52 for smokers follows from 0.47. Tried:
          Eq. 11 on the counts (0.473), and with the ratio rounded to 0.49 and the exposed share of cases to 0.86 (0.472).
  - claim: Rate among smokers per 100,000 years
    source: Table 1
    analysis: smoking
    quantity: rate_exposed
    scale: 100000
    significant: 2
    explanation: &rounded {analysis: two-digits, slip: The paper rounds its intermediate results to two digits.}
    each:
      - {stratum: 50-54, printed: 34}
      - {stratum: 55-59, printed: 54}
      - {stratum: 60-64, printed: 52}
      - {stratum: 65-69, printed: 140}
      - {stratum: 70-74, printed: 230}
      - {stratum: 75-79, printed: 260}
  - claim: Rate among non-smokers per 100,000 years
    source: Table 1
    analysis: smoking
    quantity: rate_unexposed
    scale: 100000
    explanation: *rounded
    each:
      - {stratum: 50-54, printed: 8}
      - {stratum: 55-59, printed: 27}
      - {stratum: 60-64, printed: 110, significant: 2}
      - {stratum: 65-69, printed: 60}
      - {stratum: 70-74, printed: 90}
      - {stratum: 75-79, printed: 150, significant: 2}
  - claim: 30-year risk by Eq. 15
    source: Table 1
    analysis: smoking
    explanation: *rounded
    each:
      - {claim: smokers, quantity: cumulative_rate_exposed, printed: 0.0385}
      - {claim: "smokers, per cent", quantity: cumulative_rate_exposed, printed: 3.9, scale: 100}
      - {claim: non-smokers, quantity: cumulative_rate_unexposed, printed: 0.0223}
      - {claim: "non-smokers, per cent", quantity: cumulative_rate_unexposed, printed: 2.2, scale: 100}
      - {claim: ratio, quantity: cumulative_rate_ratio, printed: 1.7}
      - {claim: "difference, per cent", quantity: cumulative_rate_difference, printed: 1.6, scale: 100}
      - {claim: all men, source: Section 7, quantity: cumulative_rate_overall, printed: 0.0329}
  - claim: 30-year risk by Eq. 13
    source: Section 6
    analysis: smoking
    explanation: *rounded
    each:
      - {claim: "smokers, per cent", quantity: risk_exposed, printed: 3.8, scale: 100}
      - {claim: "non-smokers, per cent", quantity: risk_unexposed, printed: 2.2, scale: 100}
      - {claim: ratio, quantity: risk_ratio, printed: 1.7}
      - {claim: "difference, per cent", quantity: risk_difference, printed: 1.6, scale: 100}
  - claim: 30-year risk of all men
    source: Section 7
    analysis: smoking
    quantity: risk_overall
    explanation: *rounded
    each:
      - {claim: per cent, printed: 3.2, scale: 100}
      - {claim: as used in Eq. 31, printed: 0.0323}
      - {claim: variance of its logarithm, column: std_error, transform: square, printed: 0.0030}
      - {claim: "lower limit, per cent", column: conf_low, printed: 2.9, scale: 100}
      - {claim: "upper limit, per cent", column: conf_high, printed: 3.6, scale: 100}
  - claim: Mantel-Haenszel test
    source: Section 7
    analysis: smoking
    each:
      - {claim: cases who smoked, quantity: exposed_cases, printed: 235, input: true,
         note: "Fixes the count at ages 55-59 as 35, where our copy of Table 1 has 36."}
      - {claim: their expectation, quantity: exposed_cases_expected, printed: 220.4}
      - {claim: their variance, quantity: exposed_cases_variance, printed: 22.12}
      - {claim: chi-square, quantity: chi_square, printed: 9.6}
  - claim: 30-year risk of smokers
    source: Section 7
    analysis: smoking
    quantity: risk_exposed
    explanation: *rounded
    each:
      - {claim: variance of its logarithm, column: std_error, transform: square, printed: 0.0061}
      - {claim: standard error of its logarithm, column: std_error, printed: 0.078}
      - {claim: "lower limit, per cent", column: conf_low, printed: 3.3, scale: 100}
      - {claim: "upper limit, per cent", column: conf_high, printed: 4.4, scale: 100}
