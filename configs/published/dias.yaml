number: 2
cite: Dias et al.
title: ARMA
claimed: ARMA(6,6), chosen by AIC, forecasts well up to 20 minutes ahead.
found: AIC prefers that order to (1,1) in all 33 people, though it is seldom the best of all orders, and at 20 minutes it beats persistence, more surely when fitted by recursive least squares.
citation: "Dias CC, Kamath S, Vidyasagar S. Time series prediction ARMA model for predicting blood glucose in artificial pancreas. Our copy gives no journal, year or DOI."
data: "one unnamed record, 120 hours long"
contests:
  - {model: arma_6_6, rivals: [persistence]}
  - {model: arma_rls, rivals: [persistence]}
facts:
  - {kind: lower_aic, model: arma_6_6, rival: arma_1_1}
  - {kind: chosen_order, model: arma, order: "(6,0,6)"}
test: "Five days each of 25 people of AZT1D and 8 of T1D-UOM, fitted on a sliding window of two days. The paper prints no forecast error, so forecasting well is read as beating persistence. It describes both maximum likelihood and recursive least squares (RLS), and both are run."
points:
  - {says: "AIC prefers ARMA(6,6) to ARMA(1,1)", tested_by: ["aic*"]}
  - {says: "ARMA(6,6) forecasts well at 20 minutes", tested_by: ["useful*"]}

tables:
  table1:
    place: Table 1
    note: The paper does not say on what scale.
    columns: [Order, Criterion]
    rows:
      - ["(6,0,6)", 159.187]
  equation7:
    place: equation 7
    note: The first AR term is printed at lag 0.
    columns: [Parameter, Value]
    rows:
      - [intercept, 0.834]
      - [ar1, -0.113]
      - [ar2, 1.5]
      - [ar3, 0.605]
      - [ar4, -0.795]
      - [ar5, -0.378]
      - [ar6, 0.113]
      - [ma1, 1.33]
      - [ma2, 0.068]
      - [ma3, -0.78]
      - [ma4, -0.44]
      - [ma5, -0.158]
      - [ma6, -0.0915]
      - [sigma2, 7.38006]

runs:
  arma_cohort:   # one record gives no interval over people
    config: arma_sliding
    set: ["dataset={name: azt1d, first_days: 5}"]
    reduced: &once [evaluation.refit_every=1000, evaluation.stride_min=15]
  arma_cohort_uom:
    config: arma_sliding
    set: ["dataset={name: t1d-uom, sampled_every_min: 5, first_days: 5}"]
    reduced: *once

claims:
  - id: aic
    claim: "AIC prefers ARMA(6,6) to ARMA(1,1): AZT1D"
    place: "Section III"
    kind: other data
    check: aic_prefers
    run: arma_cohort
    also: [{about: "Where it is the best of all 49 orders up to (6,6)", check: chosen_order, given: {model: arma, order: "(6,0,6)"}}]
    given: {model: arma_6_6, rival: arma_1_1}
    drift: 13
    why: "The paper sets order (6,6) against (1,1). Which order is the very best depends on the record, and we do not have the paper's."
  - id: useful
    claim: "ARMA(6,6) by maximum likelihood beats persistence at 20 minutes: AZT1D"
    label: "AZT1D, maximum likelihood"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort
    given: {model: arma_6_6, rivals: [persistence], horizon: 20}
    drift: 2
    why: "The paper prints no forecast error, so 'good accuracy' is read as beating persistence."
  - id: useful_rls
    claim: "ARMA(6,6) by RLS beats persistence at 20 minutes: AZT1D"
    label: "AZT1D, RLS"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort
    given: {model: arma_rls, rivals: [persistence], horizon: 20}
    drift: 2
    why: "The paper prints no forecast error, so 'good accuracy' is read as beating persistence."
  - id: aic_uom
    claim: "AIC prefers ARMA(6,6) to ARMA(1,1): T1D-UOM"
    place: "Section III"
    kind: other data
    check: aic_prefers
    run: arma_cohort_uom
    also: [{about: "Where it is the best of all 49 orders up to (6,6)", check: chosen_order, given: {model: arma, order: "(6,0,6)"}}]
    given: {model: arma_6_6, rival: arma_1_1}
    drift: 13
    why: "The paper sets order (6,6) against (1,1). Which order is the very best depends on the record, and we do not have the paper's."
  - id: useful_uom
    claim: "ARMA(6,6) by maximum likelihood beats persistence at 20 minutes: T1D-UOM"
    label: "T1D-UOM, maximum likelihood"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort_uom
    given: {model: arma_6_6, rivals: [persistence], horizon: 20}
    drift: 2
    why: "The paper prints no forecast error, so 'good accuracy' is read as beating persistence."
  - id: useful_rls_uom
    claim: "ARMA(6,6) by RLS beats persistence at 20 minutes: T1D-UOM"
    label: "T1D-UOM, RLS"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort_uom
    given: {model: arma_rls, rivals: [persistence], horizon: 20}
    drift: 2
    why: "The paper prints no forecast error, so 'good accuracy' is read as beating persistence."
  - id: order
    claim: "ARMA(6,6) forecasts better than (1,1), by maximum likelihood"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: arma_cohort
    given: {model: arma_6_6, rivals: [arma_1_1], horizon: 20}
    drift: 2
  - id: order_rls
    claim: "ARMA(6,6) forecasts better than (1,1), by RLS"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: arma_cohort
    given: {model: arma_rls, rivals: [arma_1_1_rls], horizon: 20}
    drift: 1
  - id: estimator
    claim: "At order (6,6), RLS beats maximum likelihood"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: arma_cohort
    also: [{about: Maximum likelihood has an MA root on the unit circle, check: roots_on_circle, given: {model: arma_6_6}}]
    given: {model: arma_rls, rivals: [arma_6_6], horizon: 20}
    drift: 2
  - id: short_history
    claim: "The same maximum-likelihood fits do better from two hours of history"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: arma_cohort
    also: [{about: Beside RLS, check: beats, given: {model: arma_6_6_short, rivals: [arma_rls], horizon: 20}}]
    given: {model: arma_6_6_short, rivals: [arma_6_6], horizon: 20}
    drift: 2
  - id: recover
    claim: "Our estimator recovers a simulated ARMA(6,6)"
    place: "equation 7"
    kind: recovery
    source: ours
    check: recover
    given: {table: equation7, n: 1440, tolerance: 0.05}
    drift: 0.05
    why: "The variance may differ by 5%: three standard errors of a mean of ten series (3.5%), plus the bias of maximum likelihood (1%)."
  - id: first_lag
    claim: "The first AR term is at lag 0"
    correction: "The first AR term is printed at lag 0. Lag 1 is meant."
    place: "equation 7"
    kind: reading
    check: noted
    given: {note: "That puts y(t) on both sides. Lag 1 is the only one missing, and is surely meant."}
    misprint: true
  - id: error
    claim: "The mean error is 6.7e-05"
    correction: "The formula labelled MSE is an MAE, and 6.7e-05 can be neither beside a residual variance of 7.38."
    place: "Section III"
    kind: arithmetic
    check: expected_mae
    given: {table: equation7, published: 6.705e-05}
    misprint: true
    why: "The formula labelled MSE is an MAE. The printed value can be neither beside a variance of 7.38."
  - id: bounds
    claim: "Orders are searched in 0 ≥ p ≥ √n"
    correction: "The bounds on the orders are reversed. They should read 0 ≤ p ≤ √n."
    place: "Section II"
    kind: reading
    check: noted
    given: {note: "No order meets that. The signs are reversed: 0 ≤ p ≤ √n."}
    misprint: true
    why: "The paper's test of stationarity (an ACF inside its bands) describes white noise. glucli uses the augmented Dickey-Fuller test."
