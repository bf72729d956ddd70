"""The logistic regression baseline, against statsmodels and in a run."""

from math import asinh

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import glucli
from glucli.api.comparing import config_for
from glucli.data.events import EventTimeline
from glucli.data.grid import to_series
from glucli.data.recording import Cohort
from glucli.errors import GlucliError
from glucli.models import Training
from glucli.report.view import View
from glucli.report.writers.writing import summarise
from tests.builders import recording, with_lows, write_people, write_with_lows
from tests.models.builders import forecasts_from, model


def plain_features(series, origin, kind):
    readings = [series.glucose[max(origin - lag, 0)] for lag in range(4)]
    now, *earlier = margins = [g - 70 if kind == "low" else 250 - g for g in readings]
    changes = [margins[lag] - earlier[lag] for lag in range(3)]
    changes = [0 if np.isnan(change) else change for change in changes]
    slopes = [change / series.step_min for change in changes]
    return [1, asinh(now / 10), asinh((now + changes[0]) / 15), *slopes]


def independent_probabilities(training, test, origins, kind, minutes):
    features, outcomes = [], []
    for series in training:
        timeline = EventTimeline.of(series, kind)
        for origin, outcome in enumerate(timeline.begins_within(minutes)):
            if series.measured[origin] and not timeline.under_way[origin] and outcome >= 0:
                features.append(plain_features(series, origin, kind))
                outcomes.append(outcome)
    # The objective of scikit-learn at C = 1, which leaves the intercept unpenalised.
    penalty = np.array([0, 1, 1, 1, 1, 1]) / len(outcomes)
    fit = sm.GLM(outcomes, features, sm.families.Binomial()).fit_regularized(alpha=penalty, L1_wt=0)
    return fit.predict([plain_features(test, origin, kind) for origin in origins])


@pytest.mark.parametrize(("step", "kind"), [(5, "low"), (15, "low"), (15, "high")])
def test_probabilities_match_an_independent_fit(step, kind):
    *training, test = (
        to_series(with_lows(seed, 2 * step, step, missing=0.1, swing=0.5), step, step * 2)
        for seed in range(4)
    )
    origins = np.flatnonzero(test.measured)[:300]
    fit = model("logistic").fit(Training(training, 60 // step))
    forecasts = forecasts_from(fit, test, origins, 60 // step)
    within_30, within_60 = (
        independent_probabilities(training, test, origins, kind, minutes) for minutes in (30, 60)
    )
    chances = [getattr(forecast, f"chance_{kind}_within") for forecast in forecasts]
    assert [chance[30] for chance in chances] == pytest.approx(within_30, abs=2e-3)
    expected = np.maximum(within_30, within_60)
    assert [chance[60] for chance in chances] == pytest.approx(expected, abs=2e-3)
    assert kind == "high" or (within_30 > within_60 + 0.01).any()  # the maximum is needed


def run_with(models, data, evaluation="holdout", horizons=(30, 60), tables=("warnings",)):
    config = {"models": models, "evaluation": evaluation, "horizons": list(horizons)}
    config["report"] = {"tables": list(tables)}
    return glucli.run(config, data=data, out="out", jobs=1, quiet=True)


@pytest.mark.parametrize(
    "evaluation",
    [
        {"scheme": "holdout"},
        {"scheme": "people", "folds": 2},
        {"scheme": "cross_cohort", "train_on": {"path": "others.csv"}, "internal_folds": 0},
    ],
    ids=lambda evaluation: evaluation["scheme"],
)
def test_it_is_scored_on_events_and_not_on_accuracy(evaluation):
    write_with_lows("others.csv", people=2, step=15, days=30, swing=0.4)
    data = write_with_lows(people=4, step=15, days=24)
    evaluation = evaluation | {"stride_min": 120}
    run = run_with(["logistic"], data, evaluation)
    assert set(run.tables["accuracy"]["model"]) == {"persistence"}
    scores = run.tables["warnings"].query("horizon_min == 60").set_index("model")
    assert scores.loc["logistic", "auprc"] > 2 * scores.loc["logistic", "base_rate"]
    columns = ["horizon_min", "forecast", "chance_low_within"]
    rows = run.forecast_columns(columns, model="logistic")
    assert set(rows["horizon_min"]) == {30, 60}
    assert rows["forecast"].isna().all() and rows["chance_low_within"].between(0, 1).all()


def test_too_few_events_are_counted_in_the_message():
    message = "needs 20 hypoglycaemic events in its training data, which have 0"
    with pytest.raises(GlucliError, match=message):
        run_with(["logistic"], write_people(people=2))


@pytest.mark.parametrize(
    ("entry", "options", "message"),
    [
        ({"family": "logistic", "tune": {"window_min": [60]}}, {}, "this model makes none"),
        ({"family": "ensemble", "members": ["ridge", "logistic"]}, {}, "does not forecast glucose"),
        ("logistic", {"horizons": [15]}, "within 30 or 60 minutes"),
        ("logistic", {"evaluation": "leave_one_out"}, "not scored on postprandial periods"),
    ],
)
def test_uses_that_need_a_glucose_forecast_are_refused(entry, options, message):
    with pytest.raises(GlucliError, match=message):
        run_with([entry], write_people(people=2), **options)


def test_it_cannot_be_saved():
    with pytest.raises(GlucliError, match="predicts only the probabilities of events"):
        glucli.fit("logistic", write_people(people=1), out="model.glucli")


def test_it_leaves_the_other_outputs_of_a_run_as_they_were():
    data = write_with_lows(people=3, step=15, days=16, swing=0.5)
    evaluation = {"scheme": "holdout", "stride_min": 120, "conformal": True}
    before = run_with(["ar"], data, evaluation)
    forecasts, accuracy, finding = before.forecasts, before.tables["accuracy"], before.finding
    run = run_with(["ar", "logistic"], data, evaluation)
    assert run.forecasts.equals(forecasts) and run.tables["accuracy"].equals(accuracy)
    assert run.finding[:80] == finding[:80]
    rows = run.forecast_columns(["model", "q050"], model=["ar", "logistic"], horizon_min=60)
    counts = rows.groupby("model", observed=True)["q050"].agg(["size", "count"])
    n_origins = len(forecasts.query("model == 'ar' and horizon_min == 60"))
    assert counts.to_numpy().tolist() == [[n_origins, n_origins], [n_origins, 0]]


@pytest.mark.parametrize(
    ("scheme", "caveat"),
    [
        ("holdout", "It made no forecast, so it has no score."),
        ({"scheme": "people", "folds": 2}, "It has no predicted probabilities from those fits."),
    ],
)
def test_a_failed_fit_is_reported_without_a_claim_that_persistence_replaced_it(scheme, caveat):
    readings = pd.read_csv(write_with_lows(people=2, step=15, days=24, swing=0.5))
    without_lows = readings["id"].isin(["p0", "p1"] if scheme == "holdout" else ["p0"])
    readings.loc[without_lows, "gl"] += 40
    summary = summarise(View.of(run_with(["ar", "logistic"], readings, scheme)))
    [note] = [note for note in summary.notes if "Logistic regression failed in 1 of" in note]
    assert note.endswith(caveat)


@pytest.mark.parametrize(("n_events", "is_chosen"), [(29, False), (30, True)])
def test_compare_counts_only_the_training_events(n_events, is_chosen):
    glucose = np.full(1000, 120)
    glucose[10 : 10 + 20 * n_events : 20] = 60
    glucose[710::20] = 60  # the last 30% is the test set
    config = config_for(Cohort([recording(np.arange(1000) * 15, glucose)]), None)
    assert ("logistic" in config["models"]) == is_chosen


def test_it_is_not_fitted_to_give_forecasts():
    with pytest.raises(GlucliError, match="and no glucose values"):
        glucli.fit("logistic", write_people(people=1))
