number: 7
cite: Sergazinov et al. 2024
title: GlucoBench
claimed: Under its protocol, a linear model comes near the best of eight on several of its five data sets.
citation: "These checks show that glucli follows the protocol, so that [its own results](benchmarks.md) can be set beside GlucoBench's."
brought_by_users: true
facts:
  - {kind: window_error, model: linear}

tables:
  hall:
    place: Hall
    note: "RMSE in mg/dL. Best is the lowest of its eight models in each cell. The means are from its logs."
    dataset: hall
    columns: [Model, ID median, ID mean, OD median, OD mean]
    rows:
      - [Linear, 7.38, 14.10, 7.86, 14.08]
      - [Best, 7.13, 13.79, 7.40, 12.84]
  colas:
    place: Colas
    note: "RMSE in mg/dL. Best is the lowest of its eight models in each cell. The means are from its logs."
    dataset: colas
    columns: [Model, ID median, ID mean, OD median, OD mean]
    rows:
      - [Linear, 5.26, 9.74, 5.33, 9.48]
      - [Best, 5.26, 9.52, 5.33, 9.46]
  dubosson:
    place: Dubosson
    note: "RMSE in mg/dL. Best is the lowest of its eight models in each cell. The means are from its logs."
    dataset: d1namo
    columns: [Model, ID median, ID mean, OD median, OD mean]
    rows:
      - [Linear, 12.07, 24.72, 15.69, 26.15]
      - [Best, 12.07, 24.72, 15.69, 24.02]
  broll:
    place: Broll
    note: "RMSE in mg/dL. Best is the lowest of its eight models in each cell. The means are from its logs."
    columns: [Model, ID median, ID mean]
    rows:
      - [Linear, 11.68, 19.43]
      - [Best, 9.95, 19.16]

runs:
  glucobench_hall_linear:
    config: glucobench_hall
    set: ["models=[{family: lagged_linear, label: linear, lags: 84}]"]
  glucobench_colas_linear:
    config: glucobench_colas
    set: ["models=[{family: lagged_linear, label: linear, lags: 12}]"]
  glucobench_dubosson_linear:
    config: glucobench_dubosson
    set: ["models=[{family: lagged_linear, label: linear, lags: 12}]"]

claims:
  - id: hall_segments
    claim: "Hall has as many segments as in GlucoBench's logs"
    place: its logs
    kind: same data
    source: ours
    check: segments
    run: glucobench_hall_linear
    given: {kept: 152, dropped: 160}
  - id: hall_linear_median
    claim: "Its linear model's median RMSE in distribution on Hall, within 2%"
    place: its results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_hall_linear
    given: {table: hall, reduction: median, within_pct: 2}
    drift: 0.01
  - id: hall_linear_mean
    claim: "Its linear model's mean RMSE in distribution on Hall, within 2%"
    place: its results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_hall_linear
    given: {table: hall, reduction: mean, within_pct: 2}
    drift: 0.01
  - id: colas_segments
    claim: "Colas has as many segments as in GlucoBench's logs"
    place: its logs
    kind: same data
    source: ours
    check: segments
    run: glucobench_colas_linear
    given: {kept: 205, dropped: 63}
  - id: colas_linear_median
    claim: "Its linear model's median RMSE in distribution on Colas, within 2%"
    place: its results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_colas_linear
    given: {table: colas, reduction: median, within_pct: 2}
    drift: 0.01
  - id: colas_linear_mean
    claim: "Its linear model's mean RMSE in distribution on Colas, within 2%"
    place: its results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_colas_linear
    given: {table: colas, reduction: mean, within_pct: 2}
    drift: 0.01
  - id: dubosson_segments
    claim: "Dubosson has as many segments as in GlucoBench's logs"
    place: its logs
    kind: same data
    source: ours
    check: segments
    run: glucobench_dubosson_linear
    given: {kept: 8, dropped: 1}
  - id: dubosson_linear_median
    claim: "Its linear model's median RMSE in distribution on Dubosson, within 6%"
    place: its results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_dubosson_linear
    given: {table: dubosson, reduction: median, within_pct: 6}
    drift: 0.01
  - id: dubosson_linear_mean
    claim: "Its linear model's mean RMSE in distribution on Dubosson, within 6%"
    place: its results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_dubosson_linear
    given: {table: dubosson, reduction: mean, within_pct: 6}
    drift: 0.01
