number: 7
cite: Sergazinov et al. 2024
title: GlucoBench
claimed: "Under the GlucoBench protocol, a linear model is close to the best of eight models on several of the five data sets."
citation: "These checks show that glucli follows the protocol, so [glucli's results](benchmarks.md) can be compared with GlucoBench's."
brought_by_users: true
facts:
  - {kind: window_error, model: linear}

tables:
  hall:
    place: Hall
    note: "Values are RMSE in mg/dL, in distribution (ID) or out of distribution (OD). Best is the lowest value among GlucoBench's eight models. The means come from GlucoBench's logs."
    dataset: hall
    columns: [Model, ID median, ID mean, OD median, OD mean]
    rows:
      - [Linear, 7.38, 14.10, 7.86, 14.08]
      - [Best, 7.13, 13.79, 7.40, 12.84]
  colas:
    place: Colas
    note: "Values are RMSE in mg/dL, in distribution (ID) or out of distribution (OD). Best is the lowest value among GlucoBench's eight models. The means come from GlucoBench's logs."
    dataset: colas
    columns: [Model, ID median, ID mean, OD median, OD mean]
    rows:
      - [Linear, 5.26, 9.74, 5.33, 9.48]
      - [Best, 5.26, 9.52, 5.33, 9.46]
  dubosson:
    place: Dubosson
    note: "Values are RMSE in mg/dL, in distribution (ID) or out of distribution (OD). Best is the lowest value among GlucoBench's eight models. The means come from GlucoBench's logs."
    dataset: d1namo
    columns: [Model, ID median, ID mean, OD median, OD mean]
    rows:
      - [Linear, 12.07, 24.72, 15.69, 26.15]
      - [Best, 12.07, 24.72, 15.69, 24.02]
  broll:
    place: Broll
    note: "Values are RMSE in mg/dL, in distribution (ID) or out of distribution (OD). Best is the lowest value among GlucoBench's eight models. The means come from GlucoBench's logs."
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
    place: GlucoBench's logs
    kind: same data
    source: ours
    check: segments
    run: glucobench_hall_linear
    given: {kept: 152, dropped: 160}
  - id: hall_linear_median
    claim: "The linear model's median in-distribution RMSE on Hall is within 2% of GlucoBench's"
    place: GlucoBench's results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_hall_linear
    given: {table: hall, reduction: median, within_pct: 2}
    drift: 0.01
  - id: hall_linear_mean
    claim: "The linear model's mean in-distribution RMSE on Hall is within 2% of GlucoBench's"
    place: GlucoBench's results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_hall_linear
    given: {table: hall, reduction: mean, within_pct: 2}
    drift: 0.01
  - id: colas_segments
    claim: "Colas has as many segments as in GlucoBench's logs"
    place: GlucoBench's logs
    kind: same data
    source: ours
    check: segments
    run: glucobench_colas_linear
    given: {kept: 205, dropped: 63}
  - id: colas_linear_median
    claim: "The linear model's median in-distribution RMSE on Colas is within 2% of GlucoBench's"
    place: GlucoBench's results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_colas_linear
    given: {table: colas, reduction: median, within_pct: 2}
    drift: 0.01
  - id: colas_linear_mean
    claim: "The linear model's mean in-distribution RMSE on Colas is within 2% of GlucoBench's"
    place: GlucoBench's results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_colas_linear
    given: {table: colas, reduction: mean, within_pct: 2}
    drift: 0.01
  - id: dubosson_segments
    claim: "Dubosson has as many segments as in GlucoBench's logs"
    place: GlucoBench's logs
    kind: same data
    source: ours
    check: segments
    run: glucobench_dubosson_linear
    given: {kept: 8, dropped: 1}
  - id: dubosson_linear_median
    claim: "The linear model's median in-distribution RMSE on Dubosson is within 6% of GlucoBench's"
    place: GlucoBench's results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_dubosson_linear
    given: {table: dubosson, reduction: median, within_pct: 6}
    drift: 0.01
  - id: dubosson_linear_mean
    claim: "The linear model's mean in-distribution RMSE on Dubosson is within 6% of GlucoBench's"
    place: GlucoBench's results
    kind: same data
    source: ours
    check: window_error
    run: glucobench_dubosson_linear
    given: {table: dubosson, reduction: mean, within_pct: 6}
    drift: 0.01
