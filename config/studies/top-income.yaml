title: A postgraduate degree and top income in California
description: >-
  White men in California with at least a bachelor's degree, in the 2018 American Community Survey, where a top income
  is one that the survey top-codes. This one population is seen through three designs. The whole survey gives the
  risks themselves; a case-control sample of it gives their odds ratio, and a case-population sample their ratio. The two
  samples are analysed as if all that was known is that at most one man in ten earns a top income.
reference: Jun & Lee (2020), Causal Inference in Case-Control Studies, section 2.3

assume: monotone
seed: 1
words:
  risk: chance
  outcome: earning a top income
  exposure: a postgraduate degree
  exposed: men with a postgraduate degree
  unexposed: men with only a bachelor's degree
  people: men
  columns: {baplus: postgraduate degree}

analyses:
  survey:
    method: causal
    title: The whole survey (the paper's Table 1)
    design: random
    data:
      table: {cases: {exposed: 524, unexposed: 397}, controls: {exposed: 6362, unexposed: 10533}}
      status: published
      source: Jun & Lee (2020), Table 1
  case-control:
    method: causal
    title: Case-control (the paper's Table 2)
    data:
      table: {cases: {exposed: 524, unexposed: 397}, controls: {exposed: 318, unexposed: 527}}
      status: published
      source: Jun & Lee (2020), Table 2
    prevalence: &plausible [0, 0.1]
  case-population:
    method: causal
    title: Case-population (the paper's Table 3)
    design: case-population
    data:
      table: {cases: {exposed: 524, unexposed: 397}, controls: {exposed: 345, unexposed: 547}}
      status: published
      source: Jun & Lee (2020), Table 3
    prevalence: *plausible
  adjusted-case-control:
    method: causal
    title: Case-control, adjusted for age
    data: {dataset: acs-cc, optional: true}
    outcome: topincome
    exposure: baplus
    covariates: [{spline: age, df: 6}]
    prevalence: *plausible
  adjusted-case-population:
    method: causal
    title: Case-population, adjusted for age
    design: case-population
    data: {dataset: acs-cp, optional: true}
    outcome: topincome
    exposure: baplus
    covariates: [{spline: age, df: 6}]
    prevalence: *plausible

claims:
  - claim: Men in the survey
    source: Table 1
    analysis: survey
    quantity: count
    each:
      - {claim: "no top income, bachelor's", stratum: controls, variable: exposure, value: unexposed, printed: 10533, input: true}
      - {claim: "no top income, postgraduate", stratum: controls, variable: exposure, value: exposed, printed: 6362, input: true}
      - {claim: "top income, bachelor's", stratum: cases, variable: exposure, value: unexposed, printed: 397, input: true}
      - {claim: "top income, postgraduate", stratum: cases, variable: exposure, value: exposed, printed: 524, input: true}
      - {claim: no top income, stratum: controls, printed: 16895}
      - {claim: top income, stratum: cases, printed: 921}
      - {claim: bachelor's, variable: exposure, value: unexposed, printed: 10930}
      - {claim: postgraduate, variable: exposure, value: exposed, printed: 6886}
      - {claim: all, printed: 17816}
  - source: Section 2.3
    analysis: survey
    each:
      - {claim: Risk with a postgraduate degree, quantity: risk_exposed, printed: 0.08}
      - {claim: Risk with a bachelor's degree, quantity: risk_unexposed, printed: 0.04}
      - {claim: Risk difference, quantity: causal_risk_difference, column: bound_high, printed: 0.04}
      - {claim: Risk difference in per cent, quantity: causal_risk_difference, column: bound_high, scale: 100, printed: 4}
      - {claim: Risk ratio, quantity: causal_risk_ratio, column: bound_high, printed: 2.10}
      - {claim: Odds ratio, source: Eqs. 3 and 4, quantity: mean_odds_ratio, printed: 2.19}
      - {claim: Prevalence of top incomes, quantity: prevalence, printed: 0.05}
      - claim: Share with a postgraduate degree
        quantity: share
        variable: exposure
        value: exposed
        each: [{claim: top income, stratum: cases, printed: 0.57}, {claim: no top income, stratum: controls, printed: 0.38}]
  - claim: Top incomes
    source: Footnote 6
    unavailable: The extracts hold no incomes.
    each: [{claim: median in dollars, printed: 565000}, {claim: next highest income in dollars, printed: 327000}]

  - claim: Men in the case-control sample
    source: Table 2
    analysis: case-control
    quantity: count
    each:
      - {claim: "controls, bachelor's", stratum: controls, variable: exposure, value: unexposed, printed: 527, input: true}
      - {claim: "controls, postgraduate", stratum: controls, variable: exposure, value: exposed, printed: 318, input: true}
      - {claim: "cases, bachelor's", stratum: cases, variable: exposure, value: unexposed, printed: 397, input: true}
      - {claim: "cases, postgraduate", stratum: cases, variable: exposure, value: exposed, printed: 524, input: true}
      - {stratum: controls, printed: 845}
      - {stratum: cases, printed: 921}
  - claim: Odds ratio of the case-control sample
    source: Eq. 5
    analysis: case-control
    quantity: mean_odds_ratio
    stratum: controls
    printed: 2.19

  - claim: Men in the case-population sample
    source: Table 3
    analysis: case-population
    quantity: count
    each:
      - {claim: "population, bachelor's", stratum: controls, variable: exposure, value: unexposed, printed: 547, input: true}
      - {claim: "population, postgraduate", stratum: controls, variable: exposure, value: exposed, printed: 345, input: true}
      - {claim: "cases, bachelor's", stratum: cases, variable: exposure, value: unexposed, printed: 397, input: true}
      - {claim: "cases, postgraduate", stratum: cases, variable: exposure, value: exposed, printed: 524, input: true}
      - {stratum: cases, printed: 921}
      - claim: population
        stratum: controls
        printed: 891
        explanation:
          analysis: survey
          stratum: null
          scale: 0.05
          slip: >-
            The row is the whole survey scaled by 0.05, as that of Table 2 is its controls. The total, 890.8, and the
            two cells were rounded separately, and the cells add up to 892.
  - claim: Odds ratio of the case-population sample
    source: Eq. 5
    analysis: case-population
    quantity: mean_odds_ratio
    stratum: controls
    printed: 2.10
    explanation:
      analysis: survey
      quantity: causal_risk_ratio
      stratum: null
      column: bound_high
      slip: The printed value is that of the counts before they were rounded, which is the survey's risk ratio.
