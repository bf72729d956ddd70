number: 2
cite: Dias et al.
title: ARMA
claimed: ARMA(6,6), chosen by AIC, forecasts well up to 20 minutes ahead.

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
  arma_sliding: {}
  arma_cohort:   # one record gives no interval over people
    config: arma_sliding
    set: ["dataset={name: t1d-uom, sampled_every_min: 5, first_days: 5}"]
    reduced: [evaluation.refit_every=1000]

claims:
  - id: useful
    claim: "ARMA beats persistence at 20 minutes"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort
    given: {model: arma, rivals: [persistence], horizon: 20}
    drift: 1
    headline: true
    why: "The paper prints no forecast error, so 'good accuracy' is read as beating persistence."
  - id: order
    claim: "ARMA(6,6) beats ARMA(1,1) at 20 minutes"
    place: "Section III"
    kind: other data
    check: beats
    run: arma_cohort
    given: {model: arma_6_6, rivals: [arma_1_1], horizon: 20}
    drift: 1
    headline: true
  - id: recover
    claim: "The printed ARMA(6,6) can be recovered"
    place: "equation 7"
    kind: recovery
    check: recover
    given: {table: equation7, n: 1440, tolerance: 0.05}
    drift: 0.05
    why: "The variance may differ by 5%: three standard errors of a mean of ten series (3.5%), plus the bias of maximum likelihood (1%)."
  - id: first_lag
    claim: "The first AR term is at lag 0"
    place: "equation 7"
    kind: arithmetic
    check: first_lag
    given: {table: equation7, published: 0}
    misprint: true
  - id: error
    claim: "The mean error is 6.7e-05"
    place: "Section III"
    kind: arithmetic
    check: expected_mae
    given: {table: equation7, published: 6.705e-05}
    misprint: true
    why: "The formula labelled MSE is an MAE. The printed value can be neither beside a variance of 7.38."
  - id: bounds
    claim: "Orders are searched in 0 ≥ p ≥ √n"
    place: "Section II"
    kind: arithmetic
    check: order_within_bounds
    given: {order: 6, lowest: 38, highest: 0}
    misprint: true
    why: "The paper's test of stationarity (an ACF inside its bands) describes white noise. glucli uses the augmented Dickey-Fuller test."
