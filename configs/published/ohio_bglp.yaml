number: 8
cite: BGLP Challenge 2020
title: OhioT1DM
claimed: "The best entries had an RMSE of about 18.2 mg/dL at 30 minutes and 31.1 mg/dL at 60 minutes."
data: "the six people of OhioT1DM's 2020 cohort"
brought_by_users: true
facts:
  - {kind: errors, published: {30: 18.22, 60: 31.10}}

tables:
  best:
    place: best entries
    note: "Values are RMSE in mg/dL, averaged over people. We took them from a secondary source."
    columns: [Entry, 30 min, 60 min]
    rows:
      - [Rubin-Falcone et al., 18.22, 31.66]
      - [Bevan and Coenen, 18.23, 31.10]

runs: {}
claims: []
