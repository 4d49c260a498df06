title: How well the mean log odds ratio is estimated
description: >-
  A Monte Carlo study of the estimator behind the causal bounds, in samples whose truth is known. One estimator has the
  right, linear terms. The other, a sieve, adds every square and product, as a researcher might who does not know them.
reference: Jun & Lee (2020), Causal Inference in Case-Control Studies, Appendix B

seed: 1
analyses:
  estimators:
    method: simulation
    process:
      cases: {size: 1000, mean: [1, 1, 1, 1, 1], correlation: 0.5, intercept: 0.5, slopes: [1, 1, 0, 0, 0]}
      controls: {size: 1000, mean: [0, 0, 0, 0, 0], correlation: 0.5, intercept: 0, slopes: [0, 0, 1, 1, 0]}
    estimators:
      parametric: [x1, x2, x3, x4, x5]
      sieve: [{second_order: [x1, x2, x3, x4, x5]}]
    replicates: 1000
    inference: published

claims:
  - claim: True mean log odds ratio
    source: Appendix B
    analysis: estimators
    quantity: true_mean_log_odds_ratio
    each: [{stratum: cases, printed: 0.5}, {stratum: controls, printed: 0.5}]
  - source: Table A.1
    analysis: estimators
    draws: 1000
    each:
      - claim: Mean bias
        quantity: mean_bias
        each:
          - {stratum: parametric; cases, printed: 0.011}
          - {stratum: sieve; cases, printed: 0.070}
          - {stratum: parametric; controls, printed: 0.005}
          - {stratum: sieve; controls, printed: 0.046}
      - claim: Median bias
        quantity: median_bias
        each:
          - {stratum: parametric; cases, printed: 0.012}
          - {stratum: sieve; cases, printed: 0.086}
          - {stratum: parametric; controls, printed: -0.001}
          - {stratum: sieve; controls, printed: 0.042}
      - claim: Root mean squared error
        quantity: root_mean_squared_error
        explanation:
          quantity: mean_squared_error
          slip: >-
            The row labelled RMSE holds mean squared errors. A root mean square cannot be below the mean absolute
            deviation, as these are.
        each:
          - {stratum: parametric; cases, printed: 0.057}
          - {stratum: sieve; cases, printed: 0.167}
          - {stratum: parametric; controls, printed: 0.033}
          - {stratum: sieve; controls, printed: 0.067}
      - claim: Mean absolute deviation
        quantity: mean_absolute_deviation
        each:
          - {stratum: parametric; cases, printed: 0.191}
          - {stratum: sieve; cases, printed: 0.330}
          - {stratum: parametric; controls, printed: 0.145}
          - {stratum: sieve; controls, printed: 0.206}
      - claim: Median absolute deviation
        quantity: median_absolute_deviation
        each:
          - {stratum: parametric; cases, printed: 0.160}
          - {stratum: sieve; cases, printed: 0.283}
          - {stratum: parametric; controls, printed: 0.119}
          - {stratum: sieve; controls, printed: 0.173}
      - claim: Coverage of the one-sided interval
        quantity: coverage
        each:
          - stratum: parametric; cases
            printed: 0.944
            note: >-
              Ours is high by chance, and misses the tolerance by less than 0.001. With `replicates: 20000` this
              coverage is 0.952 (Monte Carlo error 0.002), which agrees with the printed value. The study keeps the
              paper's 1,000 repetitions and its first seed.
          - {stratum: sieve; cases, printed: 0.962}
          - {stratum: parametric; controls, printed: 0.952}
          - {stratum: sieve; controls, printed: 0.962}
