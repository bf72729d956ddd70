number: 6
cite: glucli
title: the leaderboard's headline
claimed: Boosted trees learned across people beat a personal autoregression, with calibrated intervals.
citation: "The README's row for the Shanghai data, from the same four models on the same origins; the shipped model; and warnings of lows."
tables: {}

runs:
  leaderboard_headline:
    config: leaderboard
    set: ["models=[persistence, ar, {family: gbm, chances: false}, {family: ensemble, members: [{family: gbm, chances: false}, quantile_net]}]", "report={horizon: 60, tables: [leaderboard, intervals, low_warnings]}"]
    reduced: [dataset.first_days=4, evaluation.stride_min=60]
  # A named set that the shipped model never saw.
  pretrained_d1namo:
    config: leaderboard
    set: ["dataset={name: d1namo}", "models=[persistence, ar, pretrained]", evaluation.test_share=0.7, "report={horizon: 60, tables: [leaderboard, intervals, low_warnings]}"]
  warnings_physiocgm:
    config: leaderboard
    set: ["dataset={name: physiocgm}", "models=[persistence, ar]", evaluation.conformal=false, "horizons=[30, 60]", "report={horizon: 60, tables: [low_warnings]}"]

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
  - id: pretrained_30
    claim: "The shipped model beats ar at 30 minutes, on people it never saw"
    place: "Model card"
    kind: same data
    source: ours
    check: beats
    run: pretrained_d1namo
    given: {model: pretrained, rivals: [ar], horizon: 30}
    drift: 0.05
  - id: pretrained_60
    claim: "The shipped model beats ar at 60 minutes, on people it never saw"
    place: "Model card"
    kind: same data
    source: ours
    check: beats
    run: pretrained_d1namo
    given: {model: pretrained, rivals: [ar], horizon: 60}
    drift: 0.05
  - id: pretrained_coverage
    claim: "Its 90% intervals cover 87 to 93% there at 60 minutes"
    place: "Model card"
    kind: same data
    source: ours
    check: covers
    run: pretrained_d1namo
    given: {model: pretrained, horizon: 60, least: 87, most: 93}
    drift: 0.1
  - id: lows_caught
    claim: "At one false alarm a day, ar warns of more lows in time than persistence"
    place: "Leaderboard"
    kind: same data
    source: ours
    check: catches_more_lows
    run: warnings_physiocgm
    given: {model: ar, rival: persistence, horizon: 60, false_alarms: 1}
    drift: 1
  - id: false_alarms
    claim: "Warning when ar's forecast is below 70 raises under one false alarm a day"
    place: "Leaderboard"
    kind: same data
    source: ours
    check: few_false_alarms
    run: warnings_physiocgm
    given: {model: ar, horizon: 60, most: 1}
    drift: 0.02
