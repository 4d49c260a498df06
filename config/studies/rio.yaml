title: Being out of school and joining a gang in Rio de Janeiro
description: >-
  Members of drug-trafficking gangs in Rio's favelas are compared with men aged 10 to 25 from the same favelas in the
  2000 census. Carvalho & Soares (2016) surveyed the members. Whether those in the census are members is not known,
  which makes this a case-population sample.
reference: Jun & Lee (2020), Causal Inference in Case-Control Studies, section 8.2

design: case-population
# The microdata is restricted. If you hold it, save it as rio.csv in data/external/ or in the folder that
# CASEBOUND_DATA names. Where its columns have other names, map them: `rename: {name in the file: name here}`.
# `gang` is 1 for a member, and 0 or empty for a row of the census. The other columns but `age` hold 0 or 1.
data:
  dataset: rio
  rename: {}
  stand_in:
    matches: Jun & Lee (2020), Table 7
    outcome: gang
    cases: 223
    controls: 17175
    columns:
      not_in_school: {share: {cases: 0.901, controls: 0.458}}
      black: {share: {cases: 0.269, controls: 0.142}}
      age: {mean: {cases: 16.722, controls: 17.526}, minimum: 10, maximum: 25, whole: true}
      illiterate: {share: {cases: 0.094, controls: 0.041}}
      owns_house: {share: {cases: 0.735, controls: 0.832}}
      no_religion: {share: {cases: 0.426, controls: 0.237}}
outcome: gang
exposure: not_in_school
covariates: [black, age, illiterate, owns_house, no_religion]
assume: monotone
prevalence: [0, 0.15]
grid: 16
replicates: 1000
inference: published
seed: 1
words:
  outcome: joining a gang
  exposure: being out of school
  exposed: young men out of school
  unexposed: young men in school
  people: young men
  columns:
    not_in_school: out of school
    black: being black
    illiterate: illiteracy
    owns_house: owning a house
    no_religion: having no religion

analyses:
  crude:
    method: causal
    title: From the paper's Table 7
    description: >-
      The shares in the paper's Table 7 fix these counts up to rounding: 201 of the 223 gang members are out of school,
      and so are between 7,858 and 7,874 of the 17,175 men in the census. The analysis takes 7,866.
    data:
      table: {cases: {exposed: 201, unexposed: 22}, controls: {exposed: 7866, unexposed: 9309}}
      status: published
      source: Jun & Lee (2020), Table 7
    covariates: []
  adjusted:
    method: causal
    title: Adjusted for background
    description: >-
      A stand-in knows only the means in the paper's Table 7, so any likeness between its results and the paper's
      Table 8 is chance: they move widely with the random seed.

claims:
  - claim: Per cent out of school
    source: Section 8.2
    analysis: crude
    quantity: share
    variable: exposure
    value: exposed
    scale: 100
    input: true
    each: [{claim: gang members, stratum: cases, printed: 90}, {claim: population, stratum: controls, printed: 46}]

  - source: Table 7
    analysis: adjusted
    each:
      - claim: Sample size
        quantity: count
        each: [{claim: gang members, stratum: cases, printed: 223}, {claim: population, stratum: controls, printed: 17175}]
      - claim: Mean age
        quantity: mean
        variable: age
        each: [{claim: gang members, stratum: cases, printed: 16.722}, {claim: population, stratum: controls, printed: 17.526}]
      - claim: Share
        quantity: share
        value: 1
        each:
          - {claim: out of school among gang members, variable: exposure, value: exposed, stratum: cases, printed: 0.901}
          - {claim: out of school in the population, variable: exposure, value: exposed, stratum: controls, printed: 0.458}
          - {claim: black among gang members, variable: black, stratum: cases, printed: 0.269}
          - {claim: black in the population, variable: black, stratum: controls, printed: 0.142}
          - {claim: illiterate among gang members, variable: illiterate, stratum: cases, printed: 0.094}
          - {claim: illiterate in the population, variable: illiterate, stratum: controls, printed: 0.041}
          - {claim: owning a house among gang members, variable: owns_house, stratum: cases, printed: 0.735}
          - {claim: owning a house in the population, variable: owns_house, stratum: controls, printed: 0.832}
          - {claim: with no religion among gang members, variable: no_religion, stratum: cases, printed: 0.426}
          - {claim: with no religion in the population, variable: no_religion, stratum: controls, printed: 0.237}

  - source: Table 8
    analysis: adjusted
    quantity: mean_log_odds_ratio
    each:
      - claim: Mean log odds ratio
        each: [{claim: gang members, stratum: cases, printed: 2.90}, {claim: population, stratum: controls, printed: 2.71}]
      - claim: Upper limit of the mean log odds ratio
        column: conf_high
        each: [{claim: gang members, stratum: cases, printed: 3.36}, {claim: population, stratum: controls, printed: 3.19}]
      - claim: Upper bound on the risk ratio
        transform: exp
        each: [{claim: gang members, stratum: cases, printed: 18.10}, {claim: population, stratum: controls, printed: 15.01}]
      - claim: Upper limit of the risk ratio
        column: conf_high
        transform: exp
        each: [{claim: gang members, stratum: cases, printed: 28.90}, {claim: population, stratum: controls, printed: 24.39}]

  - claim: Causal risk ratio
    source: Section 8.2
    analysis: adjusted
    quantity: causal_risk_ratio
    each:
      - {claim: upper bound, column: bound_high, printed: 15}
      - {claim: upper limit, column: conf_high, printed: 24}
      - claim: lower limit
        column: conf_low
        printed: 0
        explanation:
          quantity: causal_log_risk_ratio
          stratum: controls
          slip: The text gives the lower limit of the logarithm, 0, for that of the ratio. Table 8 has 1.

  - claim: Upper bound on the causal risk difference
    source: Figure 2
    analysis: adjusted
    quantity: causal_risk_difference
    column: bound_high
    each:
      - {claim: prevalence 0.05, prevalence: 0.05, printed: 0.33}
      - {claim: prevalence 0.10, prevalence: 0.10, printed: 0.66}
      - {claim: prevalence 0.15, prevalence: 0.15, printed: 0.99}
