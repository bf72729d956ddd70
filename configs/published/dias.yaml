number: 2
cite: Dias et al.
title: ARMA
claimed: "An ARMA(6,6) model, selected by AIC, forecasts glucose well up to 20 minutes ahead."
found: "AIC preferred ARMA(6,6) to ARMA(1,1) in all 33 people, although it was seldom the best of all orders. Fitted by recursive least squares, ARMA(6,6) had a significantly lower MAE than persistence at 20 minutes in both cohorts."
citation: "Dias CC, Kamath S, Vidyasagar S. Time series prediction ARMA model for predicting blood glucose in artificial pancreas. Our copy gives no journal, year or DOI."
data: "one unidentified recording of 120 hours"
contests:
  - {model: arma_6_6, rivals: [persistence], horizons: [20, 15, 10, 5], controls: [useful]}
  - {model: arma_rls, rivals: [persistence], horizons: [20, 15, 10, 5], controls: [useful_rls]}
facts:
  - {kind: lower_aic, model: arma_6_6, rival: arma_1_1}
  - {kind: chosen_order, model: arma, order: "(6,0,6)"}
test: "We used five days from each of 25 people in AZT1D and 8 people in T1D-UOM, and fitted the models on a sliding window of two days. The paper reports no forecast error, so we took forecasting well to mean beating persistence (the last reading carried forward). The paper describes both maximum likelihood and recursive least squares (RLS)."
remarks: "Fitted by maximum likelihood, it was significantly better than persistence in AZT1D. In T1D-UOM that test cannot decide, as it usually missed the effect in controls of that size."
points:
  - {says: "AIC prefers ARMA(6,6) to ARMA(1,1)", tested_by: ["aic*"]}
  - {says: "ARMA(6,6) forecasts well at 20 minutes", tested_by: ["useful*"]}

tables:
  table1:
    place: Table 1
    note: The paper does not state the scale of the criterion.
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
  arma_cohort:   # a single recording would give no confidence interval over people
    config: arma_sliding
    set: ["dataset={name: azt1d, first_days: 5}"]
    reduced: &once [evaluation.refit_every=1000, evaluation.stride_min=15]
  arma_cohort_uom:
    config: arma_sliding
    set: ["dataset={name: t1d-uom, sampled_every_min: 5, first_days: 5}"]
    reduced: *once

simulated:
  config: arma_sliding
  set:
    - "dataset={name: simulated-free-living, first_days: 3, subjects: [sim01, sim02, sim03]}"
    - evaluation.refit_every=1000
    - evaluation.stride_min=30
    - "models.arma.max_order=[2, 1]"
    # On so few data, maximum likelihood at order (6,6) differs between machines.
    - "models.arma_6_6.order=[2, 1]"
    - "models.arma_6_6_short.order=[2, 1]"
    - "report.tables=[accuracy]"

controls:
  arma:   # eight people, as in the smaller of our two cohorts
    config: arma_sliding
    set: [evaluation.stride_min=15, evaluation.refit_every=48]
    reduced: [evaluation.stride_min=30, evaluation.refit_every=1000]
    positive: simulated-arma
    negative: simulated-arma-null
    cohorts: 8
    tests:
      - id: aic
        about: "AIC prefers ARMA(6,6) to ARMA(1,1)"
        unit: "people (%)"
        check: aic_prefers
        given: {model: arma_6_6, rival: arma_1_1}
        controls: ["aic*"]
        drift: 26
      - id: useful
        about: "ARMA(6,6) by maximum likelihood beats persistence"
        check: beats
        given: {model: arma_6_6, rivals: [persistence], horizon: 20}
        controls: [useful_uom]
        max_people: 8
        drift: 2
      - id: useful_rls
        about: "ARMA(6,6) by RLS beats persistence"
        check: beats
        given: {model: arma_rls, rivals: [persistence], horizon: 20}
        controls: ["useful_rls*"]
        drift: 0.2

claims:
  - id: aic
    claim: "AIC prefers ARMA(6,6) to ARMA(1,1): AZT1D"
    place: "Section III"
    kind: other data
    check: aic_prefers
    run: arma_cohort
    also: [{about: "Windows in which (6,6) was the best of all 49 orders", check: chosen_order, given: {model: arma, order: "(6,0,6)"}}]
    given: {model: arma_6_6, rival: arma_1_1}
    drift: 13
    why: "The paper compares order (6,6) with (1,1). The best of all orders depends on the recording, and we do not have the paper's recording."
  - id: useful
    claim: "ARMA(6,6) by maximum likelihood beats persistence at 20 minutes: AZT1D"
    label: "AZT1D, maximum likelihood"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort
    given: {model: arma_6_6, rivals: [persistence], horizon: 20}
    drift: 2
    why: "The paper reports no forecast error, so we take 'good accuracy' to mean beating persistence."
  - id: useful_rls
    claim: "ARMA(6,6) by RLS beats persistence at 20 minutes: AZT1D"
    label: "AZT1D, RLS"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort
    given: {model: arma_rls, rivals: [persistence], horizon: 20}
    drift: 2
    why: "The paper reports no forecast error, so we take 'good accuracy' to mean beating persistence."
  - id: aic_uom
    claim: "AIC prefers ARMA(6,6) to ARMA(1,1): T1D-UOM"
    place: "Section III"
    kind: other data
    check: aic_prefers
    run: arma_cohort_uom
    also: [{about: "Windows in which (6,6) was the best of all 49 orders", check: chosen_order, given: {model: arma, order: "(6,0,6)"}}]
    given: {model: arma_6_6, rival: arma_1_1}
    drift: 13
    why: "The paper compares order (6,6) with (1,1). The best of all orders depends on the recording, and we do not have the paper's recording."
  - id: useful_uom
    claim: "ARMA(6,6) by maximum likelihood beats persistence at 20 minutes: T1D-UOM"
    label: "T1D-UOM, maximum likelihood"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort_uom
    given: {model: arma_6_6, rivals: [persistence], horizon: 20}
    drift: 2
    why: "The paper reports no forecast error, so we take 'good accuracy' to mean beating persistence."
  - id: useful_rls_uom
    claim: "ARMA(6,6) by RLS beats persistence at 20 minutes: T1D-UOM"
    label: "T1D-UOM, RLS"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort_uom
    given: {model: arma_rls, rivals: [persistence], horizon: 20}
    drift: 2
    why: "The paper reports no forecast error, so we take 'good accuracy' to mean beating persistence."
  - id: order
    claim: "ARMA(6,6) beats ARMA(1,1) when both are fitted by maximum likelihood"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: arma_cohort
    given: {model: arma_6_6, rivals: [arma_1_1], horizon: 20}
    drift: 2
  - id: order_rls
    claim: "ARMA(6,6) beats ARMA(1,1) when both are fitted by RLS"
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
    also: [{about: Maximum-likelihood fits with an MA root on the unit circle, check: roots_on_circle, given: {model: arma_6_6}}]
    given: {model: arma_rls, rivals: [arma_6_6], horizon: 20}
    drift: 2
  - id: short_history
    claim: "The maximum-likelihood fits forecast better when given only two hours of history"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: arma_cohort
    also: [{about: Compared with RLS, check: beats, given: {model: arma_6_6_short, rivals: [arma_rls], horizon: 20}}]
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
    why: "The tolerance of 5% on the variance allows for three standard errors of a mean over ten series (3.5%) and the bias of maximum likelihood (1%)."
  - id: first_lag
    claim: "The first AR term is at lag 0"
    correction: "The first AR term is printed at lag 0, but should be at lag 1."
    place: "equation 7"
    kind: reading
    check: noted
    given: {note: "A term at lag 0 puts y(t) on both sides of the equation. Lag 1 is the only lag that is missing, so it must be the one intended."}
    misprint: true
  - id: error
    claim: "The mean error is 6.7e-05"
    correction: "The formula labelled MSE defines an MAE. With a residual variance of 7.38, neither measure can be as low as the printed 6.7e-05."
    place: "Section III"
    kind: arithmetic
    check: expected_mae
    given: {table: equation7, published: 6.705e-05}
    misprint: true
    why: "The formula labelled MSE defines an MAE. With a residual variance of 7.38, neither measure can be as low as the printed value."
  - id: bounds
    claim: "Orders are searched in 0 ≥ p ≥ √n"
    correction: "The bounds on the orders are reversed. They should read 0 ≤ p ≤ √n."
    place: "Section II"
    kind: reading
    check: noted
    given: {note: "No order satisfies these bounds. The inequalities are reversed, and should read 0 ≤ p ≤ √n."}
    misprint: true
    why: "The paper's criterion for stationarity, an autocorrelation function within its confidence bands, describes white noise. glucli uses the augmented Dickey-Fuller test instead."
