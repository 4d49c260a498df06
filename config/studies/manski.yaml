title: Smoking and heart disease, Manski's numerical example
description: >-
  A made-up population in which 60% of those with coronary heart disease smoke, and 49% of the others. The shares are
  exact, so every range here is what a case-control design cannot identify, and none is sampling error. King and Zeng
  use it to show how much a rough idea of prevalence adds to none at all.
reference: >-
  King and Zeng, Inference in Case-Control Studies (revised from Statistics in Medicine 21, 2002), section "Revisiting a
  Numerical Example".
design: case-control
data:
  shares: {cases: 0.6, controls: 0.49}
  status: published
  invented: true
  source: A hypothetical example of Manski (1995), as King and Zeng print it.
words: {outcome: coronary heart disease, exposure: smoking, exposed: smokers, unexposed: non-smokers}
inference: published

analyses:
  range:
    method: risk
    title: With prevalence between 5% and 15%
    prevalence: [0.05, 0.15]
  ignorance:
    method: risk
    title: With nothing known about prevalence
    prevalence: unknown
  unrounded:
    method: risk
    purpose: explanation
    data: {shares: {cases: 0.6, controls: 44/90}, status: published}

claims:
  - source: Revisiting a Numerical Example
    analysis: range
    each:
      - claim: Share who smoke
        quantity: share
        variable: exposure
        value: exposed
        input: true
        each:
          - {stratum: cases, printed: 0.6}
          - {stratum: controls, printed: 0.49}
      - claim: Share who do not smoke
        quantity: share
        variable: exposure
        value: unexposed
        input: true
        each:
          - {stratum: cases, printed: 0.4}
          - {stratum: controls, printed: 0.51}
      - claim: Risk as τ / (a + bτ)
        each:
          - {claim: a for smokers, quantity: denominator_constant, stratum: exposed, printed: 0.82}
          - {claim: b for smokers, quantity: denominator_slope, stratum: exposed, printed: 0.18}
          - {claim: a for non-smokers, quantity: denominator_constant, stratum: unexposed, printed: 1.28}
          - {claim: b for non-smokers, quantity: denominator_slope, stratum: unexposed, printed: -0.28}
      - claim: Risk among smokers
        quantity: risk_exposed
        each:
          - {claim: lower bound, column: bound_low, printed: 0.06}
          - {claim: upper bound, column: bound_high, printed: 0.18}
      - claim: Risk among non-smokers
        quantity: risk_unexposed
        each:
          - {claim: lower bound, column: bound_low, printed: 0.04}
          - {claim: upper bound, column: bound_high, printed: 0.12}
      - claim: Risk ratio
        quantity: risk_ratio
        each:
          - {claim: lower bound, column: bound_low, printed: 1.46}
          - {claim: upper bound, column: bound_high, printed: 1.53}
      - claim: Increase in risk in per cent
        quantity: excess_relative_risk
        scale: 100
        each:
          - {claim: lower bound, column: bound_low, printed: 46}
          - {claim: upper bound, column: bound_high, printed: 53}
      - claim: Risk difference
        quantity: risk_difference
        each:
          - {claim: lower bound, column: bound_low, printed: 0.021}
          - {claim: upper bound, column: bound_high, printed: 0.056}
      - claim: Number needed to harm
        quantity: nnt
        each:
          - {claim: lower bound, column: bound_low, printed: 18}
          - {claim: upper bound, column: bound_high, printed: 48}
  - source: Revisiting a Numerical Example
    analysis: ignorance
    each:
      - claim: Risk ratio under ignorance
        quantity: risk_ratio
        each:
          - {claim: lower bound, column: bound_low, printed: 1}
          - claim: upper bound
            column: bound_high
            printed: 1.57
            explanation:
              analysis: unrounded
              slip: The printed value follows from the share of controls who smoke before rounding, 0.44 / 0.9, not from 0.49.
      - claim: Risk difference under ignorance
        quantity: risk_difference
        each:
          - {claim: lower bound, column: bound_low, printed: 0}
          - {claim: upper bound, column: bound_high, printed: 0.11}
      - claim: Number needed to harm under ignorance
        quantity: nnt
        each:
          - {claim: lower bound, column: bound_low, printed: 9}
          - {claim: upper bound, column: bound_high, printed: Infinity}
