"""Change everything after an origin, and the forecast from it must stay the same."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest

from glucli.config.experiment import Config
from glucli.data.recording import Cohort, Events
from glucli.experiment.execution.work import Jobs
from glucli.models import Forecast, Forecaster, Model
from glucli.models.registry import FAMILIES, model_class
from glucli.preprocessing.periods import Periods
from glucli.schemes import Evaluation
from glucli.schemes.plan import Plan
from tests.builders import person, with_lows
from tests.models.builders import QUICK, require_extras

VARIANTS = [
    {"family": "arma", "estimator": "rls", "order": [2, 1], "forgetting": 0.99},
    {"family": "arma", "order": [2, 1], "history_min": 60},
    {"family": "ensemble", "members": ["pretrained", "ridge"], "weights": "equal"},
    {"family": "sklearn.ensemble:ExtraTreesRegressor", "n_estimators": 3},
    {"family": "statsforecast.models:ARIMA", "order": [1, 0, 0]},
    {"family": "statsforecast.models:RandomWalkWithDrift"},
    {"family": "ar", "tune": {"order": [1, 2, 8]}},
    {"family": "ridge", "without": ["meals"]},
    {"family": "lstar", "strategy": "direct"},
    {"family": "lar", "phase_space": {"drift": False, "dimension": 2}},
    {"family": "transformer", "inputs": "real", "scaled": True, "epochs": 1},
]
SCHEMES = {
    "holdout": {"scheme": "holdout", "conformal": True},
    "sliding": {"scheme": "sliding", "window_min": 2880, "stride_min": 60, "refit_every": 6},
    "expanding": {"scheme": "expanding", "window_min": 4320, "stride_min": 120, "refit_every": 4},
    "given": {"scheme": "given"},
    "glucobench": {"scheme": "glucobench", "draws": 1, "test_readings": 60, "input_readings": 120},
    "ohio_bglp": {"scheme": "ohio_bglp", "test_subjects": ["p0"]},
    "people": {"scheme": "people", "test_subjects": ["p0"], "test_share": 0.3, "refit_every": 30},
    "cross_cohort": {
        "scheme": "cross_cohort",
        "train_on": "hall",
        "test_share": 0.3,
        "refit_every": 30,
    },
    "leave_one_out": {"scheme": "leave_one_out", "known_readings": 3},
}


def with_another_future(recording, time):
    rng = np.random.default_rng(1)

    def changed(events):
        past = events.times <= time
        later = time + np.array([60, 1200, 5000], "m8[s]")
        return Events(
            np.append(events.times[past], later), np.append(events.amounts[past], [9, 4, 7])
        )

    glucose = np.where(
        recording.times > time, rng.uniform(50, 350, len(recording)), recording.glucose
    )
    doses = {"bolus": changed(recording.bolus), "basal": changed(recording.basal)}
    inputs = {name: changed(values) for name, values in recording.inputs.items()}
    return replace(recording, glucose=glucose, inputs=inputs, **doses)


def plan_of(config, recordings, meals_changed_after):
    """Cut and split the recordings as a run would. External forecasts supply only origins."""
    scheme, step_min = config.evaluation, recordings[0].step_min
    context = config.context(step_min)
    if scheme.uses_periods:
        context = replace(context, periods=Periods(length_min=240))
    series = list(scheme.cutter(context)(Cohort(recordings)).series)
    if scheme.uses_periods:
        series = [series[0], *(period for period in series if period.subject != "p0")]
    if meals_changed_after is not None:
        later = series[0].times > meals_changed_after
        series[0] = replace(
            series[0], meals=series[0].meals ^ later, carbs=series[0].carbs + 25 * later
        )
    test_times = {recording.name: recording.times[-80:-12] for recording in recordings}
    offers = {
        name: SimpleNamespace(
            times=times, regular=times == times, episode=np.zeros(len(times), int)
        )
        for name, times in test_times.items()
    }
    context = replace(
        context,
        external={"external": SimpleNamespace(offers=offers)},
        development=[other for other in series if other.subject != "p0"],
        test_starts={"p0": test_times["p0"][0]},
    )
    return Plan(scheme.make_folds(series, context, Counter()))


def forecasts(model, scheme, recordings, meals_changed_after=None):
    """Return the times of the first person's origins, and the means and quantiles from each."""
    models = [model, {"family": "external", "path": "unread.csv"}]
    settings = {"models": models, "evaluation": SCHEMES[scheme], "horizons": [60]}
    config = Config.model_validate({"name": "t", "dataset": "azt1d", **settings})
    config = config.model_copy(update={"models": config.models[:1]})
    plan = plan_of(config, recordings, meals_changed_after)
    # Under glucobench, the first person may be held out, and so not come first.
    fold = plan.folds[0]
    targets = [target for target in fold.targets if target.series.subject == "p0"]
    jobs = Jobs()
    jobs.add_forecasts("", config, Plan([replace(fold, targets=targets)]), recordings[0].step_min)
    units = {job.key: job.unit for job in jobs}
    first = next(job for job in jobs if hasattr(job.unit, "targets"))
    part_outcomes = tuple(units[key].run(lambda share: None, []) for key in first.needs)
    unit = replace(first.unit, made=part_outcomes) if part_outcomes else first.unit
    outcome, target = unit.run(lambda share: None, []), unit.targets[0]
    assert not any("error" in record or "forecast_error" in record for record in outcome.records)
    parts = [outcome.arrays[name] for name in ("mean", "quantiles") if name in outcome.arrays]
    probabilities = [name for name in ("chances", "chance_low_tonight") if name in outcome.arrays]
    parts += [np.nan_to_num(outcome.arrays[name]) for name in probabilities]
    values = np.hstack([part.reshape(len(part), -1) for part in parts])
    return target.series.times[target.origins], values[: len(target.origins)]


def sees_the_future(model, scheme):
    if model["family"] == "logistic":
        missing = 0 if scheme == "glucobench" else 0.04
        recordings = [with_lows(seed, days=16, missing=missing) for seed in range(3)]
    elif scheme == "glucobench":
        # It interpolates across gaps by its own rules, and says so. Without gaps, nothing may leak.
        recordings = [person(seed, days=2, step=5) for seed in range(3)]
    else:
        recordings = [person(seed, days=4, missing=0.04) for seed in range(3)]
    recordings = [
        replace(
            recording, inputs={"pulse": Events(recording.times, np.roll(recording.glucose, -2))}
        )
        for recording in recordings
    ]
    origins, before = forecasts(model, scheme, recordings)
    n_unchanged = len(origins) // 2 + 1
    recordings[0] = with_another_future(recordings[0], origins[n_unchanged - 1])
    _, after = forecasts(model, scheme, recordings, origins[n_unchanged - 1])
    assert n_unchanged == len(origins) or not np.allclose(before[n_unchanged:], after[n_unchanged:])
    return not np.allclose(before[:n_unchanged], after[:n_unchanged], rtol=1e-6, atol=0)


def cases():
    # External forecasts are made elsewhere, which is why reports mark them as unchecked.
    built_in = [{"family": name, **QUICK.get(name, {})} for name in FAMILIES if name != "external"]
    for model in [*built_in, *VARIANTS]:
        kind = model_class(model["family"]) if model["family"] in FAMILIES else Model
        for scheme in SCHEMES:
            # The challenge forecasts from the one reading after a gap, which gives no drift.
            if scheme == "ohio_bglp" and model["family"].endswith("WithDrift"):
                continue
            if kind.chances_only and scheme == "leave_one_out":
                continue
            needs_others = kind.pooled and scheme in ("sliding", "expanding")
            if scheme == "leave_one_out" or not (kind.needs_periods or needs_others):
                yield pytest.param(model, scheme, id=f"{model['family']}-{scheme}")


def test_every_scheme_is_covered():
    names = {get_args(kind.model_fields["scheme"].annotation)[0] for kind in get_args(Evaluation)}
    assert set(SCHEMES) == names


@pytest.mark.parametrize(("model", "scheme"), list(cases()))
def test_no_model_looks_ahead(model, scheme):
    require_extras(model["family"])
    assert not sees_the_future(model, scheme)


class AdaptsToTheMean(Model, Forecaster):
    needs_training = False
    level: float = 100

    def fit(self, training):
        return self

    def adapt(self, training):
        series = training.series[0]
        return self.model_copy(update={"level": np.nanmean(series.glucose) + series.carbs.sum()})

    def forecast(self, history, steps):
        return Forecast(np.full(steps, (history.glucose[-1] + self.level) / 2))


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if name != "leave_one_out"])
def test_personalising_does_not_look_ahead(scheme):
    model = {"family": f"{__name__}:AdaptsToTheMean", "personalise": {"days": 30}}
    assert not sees_the_future(model, scheme)


class PeeksBehindTheView(Model, Forecaster):
    def fit(self, training):
        return self

    def forecast(self, history, steps):
        all_glucose = history.glucose.base
        return Forecast(
            np.full(steps, np.nanmean(all_glucose[len(history) - 1 : len(history) + steps]))
        )


class ReadsLaterHistoriesOfItsBatch(Model, Forecaster):
    def fit(self, training):
        return self

    def forecast_many(self, histories, steps):
        return [Forecast(np.full(steps, histories[-1].glucose[-1])) for _ in histories]


@pytest.mark.parametrize(
    "model",
    [
        {"family": "arimax", "order": [1, 0, 0], "future_insulin": "delivered"},
        {"family": "lar", "look_ahead": "one_step"},
    ],
    ids=lambda model: model["family"].rpartition(":")[2],
)
def test_the_check_catches_a_model_that_cheats(model):
    assert sees_the_future(model, "holdout")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_check_can_fail_under_every_scheme(scheme):
    assert sees_the_future({"family": f"{__name__}:PeeksBehindTheView"}, scheme)


def test_a_model_that_reads_later_histories_of_its_batch_is_given_one_at_a_time():
    assert not sees_the_future({"family": f"{__name__}:ReadsLaterHistoriesOfItsBatch"}, "holdout")
