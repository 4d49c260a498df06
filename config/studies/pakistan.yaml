title: Private school and entry to a very selective university in Pakistan
description: >-
  Male students at two Western-style universities: cases entered the very selective one, and controls the selective
  one. Delavande & Zafar (2019) surveyed them. Families choose their schools, so the study bounds the effect of
  private school instead of assuming that there is no confounding.
reference: Jun & Lee (2020), Causal Inference in Case-Control Studies, section 8.1, and Table 2 of its journal version

design: case-control
data:
  dataset: pakistan
  stand_in:
    matches: Jun & Lee (2020), Tables 4 and 5
    outcome: case_sample
    cases: 206
    controls: 483
    columns:
      private_school: {count: {cases: 155, controls: 332}}
      parent_ba: {share: {cases: 0.89, controls: 0.67}}
      parent_inc: {mean: {cases: 193.38, controls: 95.89}}
outcome: case_sample
exposure: private_school
covariates: [parent_ba, parent_inc]
assume: monotone
grid: 21
replicates: 10000
inference: published
seed: 1
words:
  risk: chance
  outcome: entering the very selective university
  exposure: attending private school
  exposed: students from private schools
  unexposed: students from other schools
  people: students
  columns:
    private_school: private school
    parent_ba: a college-educated parent
    parent_inc: parents' monthly income in thousands of rupees

analyses:
  crude:
    method: causal
    title: From the paper's Table 4
    data:
      table: {cases: {exposed: 155, unexposed: 51}, controls: {exposed: 332, unexposed: 151}}
      status: published
      source: Jun & Lee (2020), Table 4
    covariates: []
  adjusted:
    method: causal
    title: Adjusted for family background
  recommended:
    method: causal
    title: Adjusted, with the recommended limits
    inference: recommended
  resampled-twice:
    method: causal
    purpose: explanation
    resampling: twice

claims:
  - claim: Students
    source: Table 4
    analysis: adjusted
    quantity: count
    each:
      - {claim: "selective university, other school", stratum: controls, variable: exposure, value: unexposed, printed: 151}
      - {claim: "selective university, private school", stratum: controls, variable: exposure, value: exposed, printed: 332}
      - {claim: selective university, stratum: controls, printed: 483, source: Tables 4 and 5}
      - {claim: "very selective university, other school", stratum: cases, variable: exposure, value: unexposed, printed: 51}
      - {claim: "very selective university, private school", stratum: cases, variable: exposure, value: exposed, printed: 155}
      - {claim: very selective university, stratum: cases, printed: 206, source: Tables 4 and 5}
      - {claim: other school, variable: exposure, value: unexposed, printed: 202}
      - {claim: private school, variable: exposure, value: exposed, printed: 487}
      - {claim: all, printed: 689}
  - source: Section 8.1
    analysis: crude
    each:
      - {claim: Odds ratio, quantity: mean_odds_ratio, stratum: controls, printed: 1.38}
      - {claim: Unadjusted upper bound on the causal risk ratio, quantity: causal_risk_ratio, column: bound_high, printed: 1.38}

  - source: Table 5
    analysis: adjusted
    each:
      - claim: Share from private schools
        quantity: share
        variable: exposure
        value: exposed
        each: [{stratum: cases, printed: 0.75}, {stratum: controls, printed: 0.69}]
      - claim: Share with a college-educated parent
        quantity: share
        variable: parent_ba
        value: 1
        each: [{stratum: cases, printed: 0.89}, {stratum: controls, printed: 0.67}]
      - claim: Parents' mean monthly income
        quantity: mean
        variable: parent_inc
        each: [{stratum: cases, printed: 193.38}, {stratum: controls, printed: 95.89}]
  - claim: Share above the median income
    source: Table 5
    unavailable: The public extract lacks this indicator, and the paper does not say whose median it is.
    each: [{stratum: cases, printed: 0.93}, {stratum: controls, printed: 0.80}]
  - source: Table 5
    unavailable: The public extract lacks the five ownership indicators.
    each:
      - {claim: Share whose parents own a home, each: [{stratum: cases, printed: 0.92}, {stratum: controls, printed: 0.87}]}
      - {claim: Share whose parents own a television, each: [{stratum: cases, printed: 0.91}, {stratum: controls, printed: 0.84}]}
      - {claim: Share whose parents own a cell phone, each: [{stratum: cases, printed: 0.92}, {stratum: controls, printed: 0.80}]}
      - {claim: Share whose parents own a computer, each: [{stratum: cases, printed: 0.84}, {stratum: controls, printed: 0.70}]}
      - {claim: Share whose parents own a car, each: [{stratum: cases, printed: 0.84}, {stratum: controls, printed: 0.67}]}

  - source: Table 6
    unavailable: Its model uses the five ownership indicators, which the public extract lacks.
    each:
      - {claim: Mean log odds ratio, each: [{stratum: cases, printed: 0.07}, {stratum: controls, printed: 0.19}]}
      - {claim: Upper limit of the mean log odds ratio, each: [{stratum: cases, printed: 0.48}, {stratum: controls, printed: 0.63}]}
      - {claim: Upper bound on the risk ratio, each: [{stratum: cases, printed: 1.07}, {stratum: controls, printed: 1.21}]}
      - {claim: Upper limit of the risk ratio, each: [{stratum: cases, printed: 1.61}, {stratum: controls, printed: 1.89}]}
      - {claim: Greatest upper bound on the causal risk ratio, source: Figure 1, printed: 1.21}
      - {claim: Top of the band on the causal risk ratio, source: Figure 1, printed: 2}

  - source: Journal version, Table 2
    analysis: adjusted
    quantity: mean_log_odds_ratio
    each:
      - claim: Two-covariate mean log odds ratio
        each: [{stratum: cases, printed: 0.09}, {stratum: controls, printed: 0.23}]
      - claim: Two-covariate upper limit of the mean log odds ratio
        column: conf_high
        each: [{stratum: cases, printed: 0.45}, {stratum: controls, printed: 0.60}]
      - claim: Two-covariate upper bound on the risk ratio
        transform: exp
        each: [{stratum: cases, printed: 1.10}, {stratum: controls, printed: 1.26}]
      - claim: Two-covariate upper limit of the risk ratio
        column: conf_high
        transform: exp
        each: [{stratum: cases, printed: 1.57}, {stratum: controls, printed: 1.82}]

  - source: Figure 1
    analysis: adjusted
    quantity: causal_risk_difference
    column: bound_high
    each:
      - {claim: Upper bound on the causal risk difference at prevalence 0, prevalence: 0, printed: 0}
      - {claim: Upper bound on the causal risk difference at prevalence 1, prevalence: 1, printed: 0}
      - {claim: Upper bound on the causal risk difference at prevalence 0.55, prevalence: 0.55, printed: 0.044}
      - {claim: Greatest upper bound on the causal risk difference, printed: 0.044}
      - {claim: Prevalence at which that bound is greatest, quantity: peak_prevalence, column: estimate, printed: 0.55}
      - claim: Greatest confidence limit of the causal risk difference
        column: conf_high
        printed: 0.153
        draws: 10000
        explanation: &twice
          analysis: resampled-twice
          slip: >-
            The authors' package, ciccr 0.3.0, applies each bootstrap index twice, so every replicate is a resample of
            a resample and the limit is too wide. Ours follows Algorithm 2 as written.
      - claim: Greatest confidence limit of the causal risk difference, in percentage points
        source: Section 8.1
        column: conf_high
        scale: 100
        printed: 15
        draws: 10000
        explanation: *twice
