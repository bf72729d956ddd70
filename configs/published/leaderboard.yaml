number: 6
cite: glucli
title: Main results of the leaderboard
claimed: "A gradient boosting population model beats a personalised autoregression, and its prediction intervals are calibrated."
citation: "These checks cover the README's row for the Shanghai data (the same four models on the same forecast origins), the pretrained model, and hypoglycaemia prediction."
tables: {}

runs:
  leaderboard_headline:
    config: leaderboard
    set: ["models=[persistence, ar, {family: gbm, chances: false}, {family: ensemble, members: [{family: gbm, chances: false}, quantile_net]}]", "report={horizon: 60, tables: [leaderboard, intervals, low_warnings]}"]
    reduced: [dataset.first_days=4, evaluation.stride_min=60]
  # The pretrained model was not trained on this data set.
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
    claim: "Gradient boosting beats AR at 30 minutes"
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
    claim: "Gradient boosting beats AR at 60 minutes"
    place: "README"
    kind: same data
    source: ours
    check: beats
    run: leaderboard_headline
    given: {model: gbm, rivals: [ar], horizon: 60}
    drift: 0.3
  - id: coverage
    claim: "The ensemble's 90% prediction intervals cover 87 to 93% at 60 minutes"
    place: "README"
    kind: same data
    source: ours
    check: covers
    run: leaderboard_headline
    given: {model: ensemble, horizon: 60, least: 87, most: 93}
    drift: 0.5
  - id: pretrained_30
    claim: "The pretrained model beats AR at 30 minutes on people it was not trained on"
    place: "Model card"
    kind: same data
    source: ours
    check: beats
    run: pretrained_d1namo
    given: {model: pretrained, rivals: [ar], horizon: 30}
    drift: 0.05
  - id: pretrained_60
    claim: "The pretrained model beats AR at 60 minutes on people it was not trained on"
    place: "Model card"
    kind: same data
    source: ours
    check: beats
    run: pretrained_d1namo
    given: {model: pretrained, rivals: [ar], horizon: 60}
    drift: 0.05
  - id: pretrained_coverage
    claim: "The pretrained model's 90% prediction intervals cover 87 to 93% at 60 minutes on people it was not trained on"
    place: "Model card"
    kind: same data
    source: ours
    check: covers
    run: pretrained_d1namo
    given: {model: pretrained, horizon: 60, least: 87, most: 93}
    drift: 0.1
  - id: lows_caught
    claim: "At one false alarm per day, AR has a higher event sensitivity for hypoglycaemia than persistence"
    place: "Leaderboard"
    kind: same data
    source: ours
    check: catches_more_lows
    run: warnings_physiocgm
    given: {model: ar, rival: persistence, horizon: 60, false_alarms: 1}
    drift: 1
  - id: false_alarms
    claim: "An alarm on AR forecasts below 70 mg/dL gives fewer than one false alarm per day"
    place: "Leaderboard"
    kind: same data
    source: ours
    check: few_false_alarms
    run: warnings_physiocgm
    given: {model: ar, horizon: 60, most: 1}
    drift: 0.02
