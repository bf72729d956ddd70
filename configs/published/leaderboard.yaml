number: 6
cite: glucli
title: the leaderboard's headline
claimed: Boosted trees learned across people beat a personal autoregression, with calibrated intervals.
citation: "The README's row for the Shanghai data, from the same four models on the same origins."
tables: {}

runs:
  leaderboard_headline:
    config: leaderboard
    set: ["models=[persistence, ar, gbm, {family: ensemble, members: [gbm, quantile_net]}]", "report={horizon: 60, tables: [leaderboard, intervals, low_warnings]}"]
    reduced: [dataset.first_days=4, evaluation.stride_min=60]

claims:
  - id: ensemble_30
    claim: "The ensemble beats persistence at 30 minutes"
    place: "README"
    kind: same data
    source: ours
    check: beats
    run: leaderboard_headline
    given: {model: ensemble, rivals: [persistence], horizon: 30}
    drift: 0.3
  - id: gbm_30
    claim: "gbm beats ar at 30 minutes"
    place: "README"
    kind: same data
    source: ours
    check: beats
    run: leaderboard_headline
    given: {model: gbm, rivals: [ar], horizon: 30}
    drift: 0.3
  - id: ensemble_60
    claim: "The ensemble beats persistence at 60 minutes"
    place: "README"
    kind: same data
    source: ours
    check: beats
    run: leaderboard_headline
    given: {model: ensemble, rivals: [persistence], horizon: 60}
    drift: 0.3
  - id: gbm_60
    claim: "gbm beats ar at 60 minutes"
    place: "README"
    kind: same data
    source: ours
    check: beats
    run: leaderboard_headline
    given: {model: gbm, rivals: [ar], horizon: 60}
    drift: 0.3
  - id: coverage
    claim: "The ensemble's 90% intervals cover 87 to 93% at 60 minutes"
    place: "README"
    kind: same data
    source: ours
    check: covers
    run: leaderboard_headline
    given: {model: ensemble, horizon: 60, least: 87, most: 93}
    drift: 0.5
