# Made-up counts. The odds ratio is 3 in each sex, and (50 * 55) / (20 * 45) = 3.06 over both.
title: Swimming and rash
data: {path: people.csv, status: simulated, shareable: true, source: Made up, licence: MIT}
outcome: {column: rash, case: yes}
exposure: {column: swimmer, exposed: yes, unexposed: no}
count: n
level: 0.95
analyses:
  by-sex: {method: association, strata: sex}
claims:
  - {claim: The pooled odds ratio, source: Arithmetic, printed: "3.0", analysis: by-sex, quantity: odds_ratio}
