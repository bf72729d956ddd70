number: 1
cite: Montaser et al. 2017
title: SARIMA
claimed: "Adding a seasonal term to ARIMA lowers MAPE by 26.6% over the five hours after a meal."
found: "Over 2.5 hours after standardised breakfasts, mostly in people without diabetes, the reduction in MAPE ranged from -7 to 11%, and was significant in 3 of the 9 variants that can decide, two of them with orders chosen post hoc. We cannot test the published size, because we have no real five-hour periods after a standardised meal."
citation: "Montaser E, Díez J-L, Bondia J (2017). Stochastic seasonal models for glucose prediction in the artificial pancreas. Journal of Diabetes Science and Technology 11(6), 1124-1131."
data: "20 meals eaten in a clinic by 10 people with type 1 diabetes (not public)"
contests:
  - {model: sarima, rivals: [arima], gain_pct: 26.62, horizons: [300], metric: mape, errors: over_path, origins: meals, controls: [design]}
  - {model: sarima_low, rivals: [arima_low], gain_pct: 26.62, horizons: [300], metric: mape, errors: over_path, origins: meals, controls: [low]}
facts:
  - {kind: every_fold, model: sarima, rival: arima}
real_data: "To run the same design on real meals, use: glucli run sarima_loo_uom"
test: "Each postprandial period was forecast by a model fitted to other people's periods, concatenated into one series. We used three standardised breakfasts (Hall, 2.5 hours), and three sets of free-living meals and a simulated study (five hours). The paper's design has ten people, orders selected by AIC, and one random ordering of the training periods. The other variants use everyone who is eligible, with the paper's printed orders (4,0,4) or low orders (2,0,1), with or without a lead-in of 30 minutes before each meal. We added the low orders post hoc, because four AR lags can mimic the seasonal term on Hall's short periods."
remarks: "The reduction grows with the share of the variance that the mean meal profile explains, which was at most 15% in our real data. In the controls it had a median of 15% at a share of 32%, and of 45% at a share of 57%. These sizes follow from the share that we planted. On short periods the printed orders miss the effect even when it is there. The mean profile of the other meals forecast Hall's breakfasts better than SARIMA did. After AZT1D's free-living meals, which cannot decide the claim, insulin made no significant difference. [The paper's ARIMA may have been a weak comparator](papers.md#was-arima-a-weak-comparator)."
points:
  - {says: "SARIMA beats ARIMA after a standardised meal", tested_by: ["seasonal_*", "design_*"]}
  - {says: "The MAPE reduction is as large as 26.6%", tested_by: [size_of_gain]}
  - {says: "SARIMA beats ARIMA in every fold", tested_by: ["all_runs_*"]}
  - {says: "Insulin input, known in advance, lowers the error further", tested_by: [insulin, "insulin_azt1d*"]}

tables:
  table1:
    place: Table 1
    note: "The model is SARIMA(4,0,4)(1,0,1)33, fitted to 594 readings."
    decimals: 4
    columns: [Parameter, Value, SE, t, p]
    rows:
      - [mean, 134.1109, 14.70842, 9.117968, 0.0]
      - [ar1, 3.12469, 0.008934, 349.7433, 0.0]
      - [ar2, -3.783549, 0.015602, -242.5068, 0.0]
      - [ar3, 2.044158, 0.015166, 134.7894, 0.0]
      - [ar4, -0.399508, 0.008156, -48.98071, 0.0]
      - [sar1, 0.912586, 0.056899, 16.03866, 0.0]
      - [ma1, -1.827147, 0.307422, -5.943459, 0.0]
      - [ma2, 1.124422, 0.347364, 3.237018, 0.0013]
      - [ma3, -0.177478, 0.087565, -2.026818, 0.0431]
      - [ma4, 0.086584, 0.056154, 1.541905, 0.1236]
      - [sma1, -0.826937, 0.078243, -10.56878, 0.0]
      - [sigma2, 157.445, 53.98418, 2.916503, 0.0037]
  table2:
    place: Table 2
    columns: [Lag, Q, p]
    rows:
      - [12, 2.8661, 0.239]
      - [24, 10.575, 0.719]
      - [36, 21.358, 0.723]
      - [48, 30.513, 0.801]
  table3:
    place: Table 3
    note: "The model is SARIMAX(4,0,4,2)(1,0,1)33."
    decimals: 4
    columns: [Parameter, Value, SE, t, p]
    rows:
      - [mean, 131.3957, 17.53808, 7.492023, 0.0]
      - [insulin_lag0, 1.059158, 0.307175, 3.448056, 0.0006]
      - [insulin_lag1, 0.933659, 0.376779, 2.478004, 0.0135]
      - [insulin_lag2, 0.223623, 0.323739, 0.678182, 0.4979]
      - [ar1, 3.245163, 0.006145, 528.1297, 0.0]
      - [ar2, -4.107178, 0.007966, -515.5566, 0.0]
      - [ar3, 2.356905, 0.011389, 206.9404, 0.0]
      - [ar4, -0.50644, 0.008237, -61.48038, 0.0]
      - [sar1, 0.93828, 0.042357, 22.1515, 0.0]
      - [ma1, -2.004745, 0.288557, -6.947493, 0.0]
      - [ma2, 1.400848, 0.376337, 3.722324, 0.0002]
      - [ma3, -0.275892, 0.112957, -2.442438, 0.0149]
      - [ma4, 0.043012, 0.04941, 0.870522, 0.3844]
      - [sma1, -0.83893, 0.066691, -12.57943, 0.0]
      - [sigma2, 154.4792, 56.49393, 2.73444, 0.0064]
  table4:
    place: Table 4
    note: "Values are MAPE in percent (RMSE in mg/dL) in the best fold. Difference compares SARIMA with ARIMA, and Difference X compares SARIMAX with ARIMAX, in percent and without a sign. ARIMAX and SARIMAX use future insulin (data leakage)."
    keys: 2
    shown_as: in_brackets
    decimals: 2
    columns: [Model, Error, 30 min, 60 min, 120 min, 180 min, 240 min, 300 min]
    rows:
      - [SARIMA, MAPE, 7.61, 5.97, 5.46, 6.07, 6.95, 6.62]
      - [SARIMA, RMSE, 9.8955, 8.5567, 8.1011, 8.9592, 10.7894, 10.287]
      - [ARIMA, MAPE, 9.0, 13.19, 12.47, 10.51, 9.79, 9.39]
      - [ARIMA, RMSE, 9.8259, 18.2491, 17.3091, 15.3702, 14.8312, 14.396]
      - [Difference, MAPE, 15.44, 54.74, 56.21, 42.25, 29.01, 29.5]
      - [Difference, RMSE, 0.7083, 53.1117, 53.1975, 41.7106, 27.252, 28.5427]
      - [SARIMAX, MAPE, 2.9, 3.2, 5.86, 4.49, 4.82, 5.12]
      - [SARIMAX, RMSE, 3.6264, 4.6225, 9.1595, 7.7283, 8.2186, 8.4743]
      - [ARIMAX, MAPE, 7.97, 12.99, 12.95, 11.1, 10.58, 10.51]
      - [ARIMAX, RMSE, 9.1372, 18.8784, 18.4822, 16.542, 16.2076, 16.1783]
      - [Difference X, MAPE, 63.61, 75.37, 54.75, 59.55, 54.44, 51.28]
      - [Difference X, RMSE, 60.3117, 75.5143, 50.4415, 53.2807, 49.2917, 47.6193]
  all_folds:
    place: Results
    note: "Values are mean (standard deviation) at a prediction horizon of 300 minutes."
    shown_as: mean_sd
    headings: [Model, MAE (mg/dL), RMSE (mg/dL), MAPE (%)]
    columns: [Model, MAE, MAE SD, RMSE, RMSE SD, MAPE, MAPE SD]
    rows:
      - [SARIMA, 34.56, 19.35, 40.02, 21.62, 22.02, 9.41]
      - [ARIMA, 47.72, 24.43, 55.02, 26.93, 30.01, 13.05]
  gains:
    place: Results
    note: "Values are SARIMA's MAPE reduction against ARIMA at a prediction horizon of 300 minutes."
    columns: [Ahead in, Lowest (%), Highest (%), Best fold (%)]
    rows:
      - [20 of 20, 6.3, 54.52, 29.45]
  training:
    place: Results
    note: Values are for the best fold.
    columns: [Model, MAPE (%)]
    rows:
      - [SARIMA, 6.73]
      - [ARIMA, 7.05]
  cohort:
    place: Results
    note: The mean and standard deviation (SD) are in mg/dL, and the coefficients of variation (CV) in percent.
    columns: [People, Periods, Mean, SD, CV between, CV within]
    rows:
      - [10, 20, 136.1, 48.48, 21.52, 9.17]

runs:
  # The paper's design has ten people, orders selected by AIC, and one ordering of the periods.
  sarima_loo: {}
  sarima_loo_azt1d: {reduced: &pair ["models=[sarima, arima]", "report={metric: mape, errors: over_path}"]}
  sarima_loo_uom: {reduced: *pair}
  sarima_loo_shanghai: {reduced: *pair}
  # These runs use everyone who is eligible, with the printed orders and low orders, with and
  # without a lead-in. Results are averaged over five random orderings of the periods.
  meals_hall:
    config: sarima_loo_hall
    set: [&lead_in "evaluation.sweep={key: preprocessing.periods.lead_in_min, values: [0, 30]}"]
    reduced: &small [evaluation.shuffles=1, "models.0.order=[1, 0, 1]", "models.1.order=[1, 0, 1]"]
  meals_hall_aic:
    config: sarima_loo_hall
    set: ["models=[sarima, arima, mean_profile]", evaluation.shuffles=2]
    reduced:
      - "models=[{family: sarima, max_order: [1, 1], max_seasonal_order: [1, 1]}, {family: arima, max_order: [1, 1]}, mean_profile]"
      - evaluation.shuffles=1
  meals_uom:
    config: sarima_loo_uom
    set: &everyone
      - *lead_in
      - &all_people preprocessing.periods.people=null
      - &shuffles evaluation.shuffles=5
      - "models=[{family: sarima, order: [4, 0, 4], seasonal_order: [1, 0, 1]}, {family: arima, order: [4, 0, 4]}, {family: sarima, label: sarima_low, order: [2, 0, 1], seasonal_order: [1, 0, 1]}, {family: arima, label: arima_low, order: [2, 0, 1]}, mean_profile]"
      - &report "report={metric: mape, errors: over_path, compare: [[sarima, arima], [sarima_low, arima_low], [sarima_low, mean_profile]], tables: [meal_gains, all_folds]}"
    reduced: *small
  meals_shanghai: {config: sarima_loo_shanghai, set: *everyone, reduced: *small}
  meals_simulated: {config: sarima_loo, set: *everyone, reduced: *small}
  meals_azt1d: {config: sarima_loo_azt1d, set: *everyone, reduced: *small}
  meals_azt1d_insulin:
    config: sarima_loo_azt1d
    set:
      - *lead_in
      - *all_people
      - *shuffles
      - "models=[{family: sarima, order: [4, 0, 4], seasonal_order: [1, 0, 1]}, {family: sarimax, order: [4, 0, 4], seasonal_order: [1, 0, 1], insulin_lags: 2}, {family: sarimax, label: sarimax_delivered, order: [4, 0, 4], seasonal_order: [1, 0, 1], insulin_lags: 2, future_insulin: delivered}]"
      - "report={metric: mape, errors: over_path, names: {sarimax_delivered: SARIMAX (insulin known)}, compare: [[sarimax_delivered, sarima], [sarimax, sarima]], tables: [meal_gains, all_folds]}"
    reduced:
      - evaluation.shuffles=1
      - models.0.order=[2, 0, 1]
      - models.1.order=[2, 0, 1]
      - models.2.order=[2, 0, 1]

simulated:
  config: sarima_loo
  set:
    - *lead_in
    - preprocessing.periods.people=5
    - "horizons=[150, 300]"
    - "models=[{family: sarima, order: [1, 0, 1], seasonal_order: [1, 0, 1]}, {family: arima, order: [1, 0, 1]}, {family: sarima, label: sarima_low, order: [1, 0, 0], seasonal_order: [1, 0, 0]}, {family: arima, label: arima_low, order: [1, 0, 0]}, {family: sarimax, order: [1, 0, 0], seasonal_order: [1, 0, 0], insulin_lags: 2}, {family: sarimax, label: sarimax_delivered, order: [1, 0, 0], seasonal_order: [1, 0, 0], insulin_lags: 2, future_insulin: delivered}, mean_profile]"
    - "report={metric: mape, errors: over_path, tables: [meal_gains]}"
  given: {meal: ""}

outside_conditions:
  - claims: ["*_azt1d*", "*_uom*", "*_shanghai*"]
    because: "the paper's claims are about a standardised meal, and these meals were free-living"
    datasets: [azt1d-full, t1d-uom, shanghai, simulated-free-living]
  - claims: [size_of_gain]
    because: "we have no real five-hour periods after a standardised meal"
  - claims: ["*_simulated*", insulin]
    because: "we simulated these meals ourselves, so they are no evidence about real ones"

controls:
  design:
    config: sarima_loo
    positive: simulated-sarima
    negative: simulated-sarima-null
    cohorts: 8
    tests:
      - id: design
        about: "SARIMA beats ARIMA, in the paper's design"
        check: beats_after_meal
        given: {model: sarima, rival: arima, horizon: 300}
        controls: ["design_*"]
        drift: 3
      - id: every_fold
        about: "SARIMA beats ARIMA in every fold"
        unit: "folds (%)"
        cannot_decide: "our positive control does not make the claim true, as SARIMA lost at least one fold in all 8 cohorts"
        check: ahead_in_every_fold
        given: {model: sarima, rival: arima, horizon: 300}
        controls: ["all_runs_*"]
        drift: 15
      - id: weak_comparator
        about: "ARIMA's RMSE exceeds the standard deviation of the readings"
        unit: "RMSE / SD"
        check: error_above_spread
        given: {model: arima, horizon: 300}
        negative: false
        drift: 0.05
  five_hours:   # ten people, as in the smallest cohort on which we test these orders
    config: sarima_loo
    set:
      - "models=[{family: sarima, order: [4, 0, 4], seasonal_order: [1, 0, 1]}, {family: arima, order: [4, 0, 4]}, {family: sarima, label: sarima_low, order: [2, 0, 1], seasonal_order: [1, 0, 1]}, {family: arima, label: arima_low, order: [2, 0, 1]}]"
      - "report.names={sarima_low: 'SARIMA(2,0,1)', arima_low: 'ARIMA(2,0,1)'}"
    reduced: ["horizons=[300]"]
    positive: simulated-sarima
    negative: simulated-sarima-null
    cohorts: 10
    tests:
      - id: printed
        about: "SARIMA beats ARIMA over five hours, with the printed orders"
        check: beats_after_meal
        given: {model: sarima, rival: arima, horizon: 300}
        controls: [seasonal_simulated, seasonal_azt1d, seasonal_uom, seasonal_shanghai, seasonal_simulated_lead_in, seasonal_azt1d_lead_in, seasonal_uom_lead_in, seasonal_shanghai_lead_in]
        drift: 3
      - id: low
        about: "SARIMA beats ARIMA over five hours, with low orders"
        check: beats_after_meal
        given: {model: sarima_low, rival: arima_low, horizon: 300}
        controls: ["seasonal_simulated*_low", "seasonal_azt1d*_low", "seasonal_uom*_low", "seasonal_shanghai*_low"]
        variations:
          profile share 10%: {profile_share: 0.1}
          profile share 25%: {profile_share: 0.25}
          profile share 70%: {profile_share: 0.7}
  short:   # as many people and readings as Hall's breakfasts have
    config: sarima_loo_hall
    set: [evaluation.shuffles=1]
    positive: simulated-sarima
    negative: simulated-sarima-null
    cohorts: 8
    tests:
      - id: short_printed
        about: "SARIMA beats ARIMA over 2.5 hours, with the printed orders"
        check: beats_after_meal
        given: {model: sarima, rival: arima, horizon: 150}
        controls: [seasonal_cornflakes, seasonal_bar, seasonal_sandwich, seasonal_cornflakes_lead_in, seasonal_bar_lead_in, seasonal_sandwich_lead_in]
        drift: 3
      - id: short_low
        about: "SARIMA beats ARIMA over 2.5 hours, with low orders"
        check: beats_after_meal
        given: {model: sarima_low, rival: arima_low, horizon: 150}
        controls: ["seasonal_cornflakes*_low", "seasonal_bar*_low", "seasonal_sandwich*_low"]
        drift: 2

claims:
  - id: seasonal_cornflakes
    claim: "SARIMA beats ARIMA: Hall, cornflakes"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "0"
    label: "Hall, cornflakes"
    column: "Printed orders"
    given: {model: sarima, rival: arima, horizon: 150, meal: cornflakes}
    drift: 2
    why: "The printed orders are (4,0,4) and the low orders are (2,0,1), each with the seasonal order (1,0,1). The lead-in is 30 minutes. Hall's periods have only 11 readings, and ARIMA(4,0,4) fits a pair of AR roots with exactly that period, so it acts as a seasonal model too."
  - id: seasonal_cornflakes_lead_in
    claim: "SARIMA beats ARIMA: Hall, cornflakes, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "30"
    label: "Hall, cornflakes"
    column: "Printed orders, with lead-in"
    given: {model: sarima, rival: arima, horizon: 150, meal: cornflakes}
    drift: 2
  - id: seasonal_bar
    claim: "SARIMA beats ARIMA: Hall, bar"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "0"
    label: "Hall, bar"
    column: "Printed orders"
    given: {model: sarima, rival: arima, horizon: 150, meal: bar}
    drift: 2
  - id: seasonal_bar_lead_in
    claim: "SARIMA beats ARIMA: Hall, bar, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "30"
    label: "Hall, bar"
    column: "Printed orders, with lead-in"
    given: {model: sarima, rival: arima, horizon: 150, meal: bar}
    drift: 2
  - id: seasonal_sandwich
    claim: "SARIMA beats ARIMA: Hall, sandwich"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "0"
    label: "Hall, sandwich"
    column: "Printed orders"
    given: {model: sarima, rival: arima, horizon: 150, meal: sandwich}
    drift: 2
  - id: seasonal_sandwich_lead_in
    claim: "SARIMA beats ARIMA: Hall, sandwich, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "30"
    label: "Hall, sandwich"
    column: "Printed orders, with lead-in"
    given: {model: sarima, rival: arima, horizon: 150, meal: sandwich}
    drift: 2
  - id: seasonal_azt1d
    claim: "SARIMA beats ARIMA: AZT1D, closed loop"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_azt1d
    variant: "0"
    label: "AZT1D, closed loop"
    column: "Printed orders"
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_azt1d_lead_in
    claim: "SARIMA beats ARIMA: AZT1D, closed loop, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_azt1d
    variant: "30"
    label: "AZT1D, closed loop"
    column: "Printed orders, with lead-in"
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_uom
    claim: "SARIMA beats ARIMA: T1D-UOM"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_uom
    variant: "0"
    label: "T1D-UOM"
    column: "Printed orders"
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_uom_lead_in
    claim: "SARIMA beats ARIMA: T1D-UOM, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_uom
    variant: "30"
    label: "T1D-UOM"
    column: "Printed orders, with lead-in"
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_shanghai
    claim: "SARIMA beats ARIMA: Shanghai dinners"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_shanghai
    variant: "0"
    label: "Shanghai dinners"
    column: "Printed orders"
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_shanghai_lead_in
    claim: "SARIMA beats ARIMA: Shanghai dinners, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_shanghai
    variant: "30"
    label: "Shanghai dinners"
    column: "Printed orders, with lead-in"
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_simulated
    claim: "SARIMA beats ARIMA: Simulated study"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_simulated
    variant: "0"
    label: "Simulated study"
    column: "Printed orders"
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_simulated_lead_in
    claim: "SARIMA beats ARIMA: Simulated study, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_simulated
    variant: "30"
    label: "Simulated study"
    column: "Printed orders, with lead-in"
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_cornflakes_low
    claim: "SARIMA beats ARIMA at low orders: Hall, cornflakes"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "0"
    label: "Hall, cornflakes"
    column: "Low orders"
    given: {model: sarima_low, rival: arima_low, horizon: 150, meal: cornflakes}
    drift: 2
  - id: seasonal_cornflakes_lead_in_low
    claim: "SARIMA beats ARIMA at low orders: Hall, cornflakes, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "30"
    label: "Hall, cornflakes"
    column: "Low orders, with lead-in"
    given: {model: sarima_low, rival: arima_low, horizon: 150, meal: cornflakes}
    drift: 2
  - id: seasonal_bar_low
    claim: "SARIMA beats ARIMA at low orders: Hall, bar"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "0"
    label: "Hall, bar"
    column: "Low orders"
    given: {model: sarima_low, rival: arima_low, horizon: 150, meal: bar}
    drift: 2
  - id: seasonal_bar_lead_in_low
    claim: "SARIMA beats ARIMA at low orders: Hall, bar, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "30"
    label: "Hall, bar"
    column: "Low orders, with lead-in"
    given: {model: sarima_low, rival: arima_low, horizon: 150, meal: bar}
    drift: 2
  - id: seasonal_sandwich_low
    claim: "SARIMA beats ARIMA at low orders: Hall, sandwich"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "0"
    label: "Hall, sandwich"
    column: "Low orders"
    given: {model: sarima_low, rival: arima_low, horizon: 150, meal: sandwich}
    drift: 2
  - id: seasonal_sandwich_lead_in_low
    claim: "SARIMA beats ARIMA at low orders: Hall, sandwich, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "30"
    label: "Hall, sandwich"
    column: "Low orders, with lead-in"
    given: {model: sarima_low, rival: arima_low, horizon: 150, meal: sandwich}
    drift: 2
  - id: seasonal_azt1d_low
    claim: "SARIMA beats ARIMA at low orders: AZT1D, closed loop"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_azt1d
    variant: "0"
    label: "AZT1D, closed loop"
    column: "Low orders"
    given: {model: sarima_low, rival: arima_low, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_azt1d_lead_in_low
    claim: "SARIMA beats ARIMA at low orders: AZT1D, closed loop, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_azt1d
    variant: "30"
    label: "AZT1D, closed loop"
    column: "Low orders, with lead-in"
    given: {model: sarima_low, rival: arima_low, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_uom_low
    claim: "SARIMA beats ARIMA at low orders: T1D-UOM"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_uom
    variant: "0"
    label: "T1D-UOM"
    column: "Low orders"
    given: {model: sarima_low, rival: arima_low, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_uom_lead_in_low
    claim: "SARIMA beats ARIMA at low orders: T1D-UOM, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_uom
    variant: "30"
    label: "T1D-UOM"
    column: "Low orders, with lead-in"
    given: {model: sarima_low, rival: arima_low, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_shanghai_low
    claim: "SARIMA beats ARIMA at low orders: Shanghai dinners"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_shanghai
    variant: "0"
    label: "Shanghai dinners"
    column: "Low orders"
    given: {model: sarima_low, rival: arima_low, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_shanghai_lead_in_low
    claim: "SARIMA beats ARIMA at low orders: Shanghai dinners, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_shanghai
    variant: "30"
    label: "Shanghai dinners"
    column: "Low orders, with lead-in"
    given: {model: sarima_low, rival: arima_low, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_simulated_low
    claim: "SARIMA beats ARIMA at low orders: Simulated study"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_simulated
    variant: "0"
    label: "Simulated study"
    column: "Low orders"
    given: {model: sarima_low, rival: arima_low, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_simulated_lead_in_low
    claim: "SARIMA beats ARIMA at low orders: Simulated study, with lead-in"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_simulated
    variant: "30"
    label: "Simulated study"
    column: "Low orders, with lead-in"
    given: {model: sarima_low, rival: arima_low, horizon: 300, published: 26.62}
    drift: 2
  - id: seasonal_cornflakes_aic
    claim: "SARIMA beats ARIMA with orders by AIC: Hall, cornflakes"
    label: "Hall, cornflakes"
    column: "Orders by AIC"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall_aic
    given: {model: sarima, rival: arima, horizon: 150, meal: cornflakes}
    drift: 3
  - id: seasonal_bar_aic
    claim: "SARIMA beats ARIMA with orders by AIC: Hall, bar"
    label: "Hall, bar"
    column: "Orders by AIC"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall_aic
    given: {model: sarima, rival: arima, horizon: 150, meal: bar}
    drift: 3
  - id: seasonal_sandwich_aic
    claim: "SARIMA beats ARIMA with orders by AIC: Hall, sandwich"
    label: "Hall, sandwich"
    column: "Orders by AIC"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: meals_hall_aic
    given: {model: sarima, rival: arima, horizon: 150, meal: sandwich}
    drift: 3
  - id: design_simulated
    claim: "SARIMA beats ARIMA in the paper's design: simulated study"
    label: "Simulated study"
    column: "The paper's design"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: sarima_loo
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 3
    why: "The paper's design has ten people, orders selected by AIC, and one random ordering of the training periods. The other variants use everyone who is eligible, with fixed orders and five orderings, or with orders selected by AIC and two orderings."
  - id: design_azt1d
    claim: "SARIMA beats ARIMA in the paper's design: AZT1D"
    label: "AZT1D, closed loop"
    column: "The paper's design"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: sarima_loo_azt1d
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 3
    why: "The paper's design has ten people, orders selected by AIC, and one random ordering of the training periods. The other variants use everyone who is eligible, with fixed orders and five orderings, or with orders selected by AIC and two orderings."
  - id: design_uom
    claim: "SARIMA beats ARIMA in the paper's design: T1D-UOM"
    label: "T1D-UOM"
    column: "The paper's design"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: sarima_loo_uom
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 3
    why: "The paper's design has ten people, orders selected by AIC, and one random ordering of the training periods. The other variants use everyone who is eligible, with fixed orders and five orderings, or with orders selected by AIC and two orderings."
  - id: design_shanghai
    claim: "SARIMA beats ARIMA in the paper's design: Shanghai"
    label: "Shanghai dinners"
    column: "The paper's design"
    place: "Results"
    kind: other data
    check: beats_after_meal
    run: sarima_loo_shanghai
    given: {model: sarima, rival: arima, horizon: 300, published: 26.62}
    drift: 3
    why: "The paper's design has ten people, orders selected by AIC, and one random ordering of the training periods. The other variants use everyone who is eligible, with fixed orders and five orderings, or with orders selected by AIC and two orderings."
  - id: all_runs_simulated
    claim: "SARIMA beats ARIMA in every fold: Simulated study"
    place: "Discussion"
    kind: other data
    check: ahead_in_every_fold
    run: sarima_loo
    given: {model: sarima, rival: arima, horizon: 300}
    drift: 15
  - id: all_runs_azt1d
    claim: "SARIMA beats ARIMA in every fold: AZT1D, closed loop"
    place: "Discussion"
    kind: other data
    check: ahead_in_every_fold
    run: sarima_loo_azt1d
    given: {model: sarima, rival: arima, horizon: 300}
    drift: 15
  - id: all_runs_uom
    claim: "SARIMA beats ARIMA in every fold: T1D-UOM"
    place: "Discussion"
    kind: other data
    check: ahead_in_every_fold
    run: sarima_loo_uom
    given: {model: sarima, rival: arima, horizon: 300}
    drift: 15
  - id: all_runs_shanghai
    claim: "SARIMA beats ARIMA in every fold: Shanghai dinners"
    place: "Discussion"
    kind: other data
    check: ahead_in_every_fold
    run: sarima_loo_shanghai
    given: {model: sarima, rival: arima, horizon: 300}
    drift: 15
  - id: size_of_gain
    claim: "The MAPE reduction is as large as 26.6%: Hall, cornflakes, low orders"
    place: "Abstract"
    kind: other data
    check: beats_after_meal
    run: meals_hall
    variant: "0"
    given: {model: sarima_low, rival: arima_low, horizon: 150, meal: cornflakes, published: 26.62, by: 26.62}
    drift: 2
    why: "Cornflakes with low orders gave our largest error reduction on real data. Hall's periods last only 2.5 hours, but the paper's Table 4 shows larger reductions at two and three hours than at five."
  - id: insulin
    claim: "Insulin lowers the error: simulated study"
    label: "Simulated study"
    place: "Table 4"
    kind: other data
    check: beats_after_meal
    run: sarima_loo
    given: {model: sarimax_delivered, rival: sarima, horizon: 300, published: 22.66}
    drift: 3
    why: "The paper's ARIMAX and SARIMAX use insulin delivered after the forecast origin, so we check this claim with the variant that has the same data leakage."
  - id: insulin_azt1d
    claim: "Insulin lowers the error: AZT1D, closed loop"
    label: "AZT1D, closed loop"
    place: "Table 4"
    kind: other data
    check: beats_after_meal
    run: meals_azt1d_insulin
    variant: "0"
    also: [{about: Without data leakage, check: beats, given: {model: sarimax, rivals: [sarima], horizon: 300}}]
    given: {model: sarimax_delivered, rival: sarima, horizon: 300, published: 22.66}
    drift: 2
  - id: insulin_azt1d_lead_in
    claim: "Insulin lowers the error: AZT1D, closed loop, with lead-in"
    label: "AZT1D, with lead-in"
    place: "Table 4"
    kind: other data
    check: beats_after_meal
    run: meals_azt1d_insulin
    variant: "30"
    also: [{about: Without data leakage, check: beats, given: {model: sarimax, rivals: [sarima], horizon: 300}}]
    given: {model: sarimax_delivered, rival: sarima, horizon: 300, published: 22.66}
    drift: 2
  - id: over_mean_profile
    claim: "SARIMA at low orders beats the mean profile: Hall, all breakfasts"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: meals_hall
    variant: "0"
    given: {model: sarima_low, rivals: [mean_profile], horizon: 150}
    drift: 2
  - id: over_persistence
    claim: "SARIMA at low orders beats persistence: Hall, all breakfasts"
    place: "none"
    kind: other data
    source: ours
    check: beats
    run: meals_hall
    variant: "0"
    given: {model: sarima_low, rivals: [persistence], horizon: 150}
    drift: 2
  - id: table1
    claim: "The t and p values follow from the estimates"
    place: "Table 1"
    kind: arithmetic
    check: t_and_p
    given: {table: table1, n: 594}
  - id: table2
    claim: "Ljung-Box p values follow from Q"
    place: "Table 2"
    kind: arithmetic
    check: ljung_box
    given: {table: table2, arma_terms: 10}
  - id: table3
    claim: "The t and p values follow from the estimates, except for one"
    place: "Table 3"
    kind: arithmetic
    check: t_and_p
    given: {table: table3, n: 594, skip: [insulin_lag2 t]}
  - id: table3_insulin
    claim: "The t of the lag-2 insulin term follows from its standard error"
    correction: "The standard error of the lag-2 insulin term is printed as 0.323739, but its t statistic implies 0.329739."
    place: "Table 3"
    kind: arithmetic
    check: t_and_p
    given: {table: table3, n: 594, only: insulin_lag2 t}
    misprint: true
    why: "The printed t statistic follows if the standard error is 0.329739 instead of the printed 0.323739."
  - id: table4
    claim: "Difference rows follow from the errors"
    place: "Table 4"
    kind: arithmetic
    check: difference_rows
    given: {table: table4, rows: [[Difference, SARIMA, ARIMA], [Difference X, SARIMAX, ARIMAX]]}
  - id: mean_gain
    claim: "Mean MAPE falls by 26.62%"
    place: "Abstract"
    kind: arithmetic
    check: reduction
    given: {table: all_folds, rows: [SARIMA, ARIMA], column: MAPE, published: 26.62}
  - id: insulin_30
    claim: "Insulin lowers MAPE by 61.89% at 30 minutes"
    place: "Abstract"
    kind: arithmetic
    check: reduction
    given: {table: table4, rows: [[SARIMAX, MAPE], [SARIMA, MAPE]], column: 30 min, published: 61.89}
  - id: insulin_120
    claim: "Insulin lowers MAPE by 7.33% at two hours"
    correction: "Insulin is said to lower MAPE by 7.33% at two hours, but it raises MAPE from 5.46 to 5.86."
    place: "Discussion"
    kind: arithmetic
    check: reduction
    given: {table: table4, rows: [[SARIMAX, MAPE], [SARIMA, MAPE]], column: 120 min, published: 7.33}
    misprint: true
  - id: recover_table1
    claim: "Our estimator recovers a simulated SARIMA"
    place: "Table 1"
    kind: recovery
    source: ours
    check: recover
    given: {table: table1, n: 594, period: 33, tolerance: 0.08}
    drift: 1
    why: "The tolerance of 8% on the variance allows for three standard errors of a mean over ten series (5.5%) and the downward bias of maximum likelihood (K/n, about 2.5%)."
  - id: recover_table3
    claim: "Our estimator recovers a simulated SARIMAX"
    place: "Table 3"
    kind: recovery
    source: ours
    check: recover
    given: {table: table3, n: 594, period: 33, tolerance: 0.08}
    drift: 1
    why: "The tolerance of 8% on the variance allows for three standard errors of a mean over ten series (5.5%) and the downward bias of maximum likelihood (K/n, about 2.5%)."
