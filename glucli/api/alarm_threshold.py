"""Fixes the alarm threshold that `glucli fit` saves with a model."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from glucli.analysis.events.origins import CHANCE, EventOrigins
from glucli.analysis.events.thresholds import threshold_for_rate
from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.scores.alarms import TIME_TO_ACT_MIN
from glucli.analysis.study import Study
from glucli.config.experiment import Experiment
from glucli.data.events import CONSENSUS
from glucli.data.shared_readings import sample_of_fingerprints
from glucli.errors import InputError
from glucli.experiment.execution.progress import error_console
from glucli.experiment.final_fit import trained_on
from glucli.experiment.prepare import Prepared
from glucli.models.base import withheld_inputs
from glucli.models.saved.alarm_threshold import AlarmThreshold
from glucli.models.saved.model_file import ModelFile

_ALARM_HORIZON_MIN, _FOLDS = 60, 5
# With fewer days of validation, one false alarm more or less changes the threshold greatly.
_FEWEST_DAYS = 7


def with_threshold(prepared: Prepared, fitted: ModelFile) -> ModelFile:
    """Add the threshold that `report.alarms` gives or asks for, if the config has that section."""
    config = prepared.experiment.config
    if not (alarms := config.report.alarms):
        if config.report.event != CONSENSUS:
            raise InputError(
                "report.event defines the event of a saved alarm threshold. Give --threshold or "
                "--false-alarms-per-day too."
            )
        return fitted
    horizon_min = min(_ALARM_HORIZON_MIN, fitted.horizon_min)
    horizon_min = max(horizon_min - horizon_min % prepared.step_min, prepared.step_min)
    within_min = min(alarms.risk_horizon or horizon_min, horizon_min)
    probability_horizons = _probability_horizons(prepared, fitted)
    has_probability = within_min in probability_horizons
    if alarms.risk_horizon and probability_horizons and not has_probability:
        raise InputError(
            f"'{fitted.model.name}' has no probability within {within_min} minutes. Set "
            f"report.alarms.risk_horizon to {' or '.join(map(str, probability_horizons))}."
        )
    threshold, rate = alarms.threshold_of(fitted.model.name), None
    if threshold is None:
        threshold, rate = _validated(prepared, horizon_min, within_min, has_probability)
    elif threshold <= 1 and not has_probability:
        raise InputError(
            f"'{fitted.model.name}' does not predict the probability of a hypoglycaemic event "
            f"within {within_min} minutes, so {threshold:g} cannot be its threshold. Give a level "
            "in mg/dL for its lowest forecast, such as 80."
        )
    alarm = AlarmThreshold(
        threshold=threshold,
        horizon_min=horizon_min,
        risk_horizon_min=within_min,
        event=config.report.event,
        false_alarms_per_day=rate,
    )
    if rate is not None and not fitted.model.needs_training:
        # The file has now learned from these people, so a run must mark them as seen.
        cohort = prepared.cohort
        data = replace(trained_on(cohort), name=f"{cohort.name} (for the alarm threshold)")
        seen = np.union1d(fitted.seen, sample_of_fingerprints(cohort.recordings))
        fitted = replace(fitted, trained_on=[*fitted.trained_on, data], seen=seen)
    return replace(fitted, alarm=alarm)


def _probability_horizons(prepared: Prepared, fitted: ModelFile) -> list[int]:
    series = max(prepared.series, key=lambda series: series.unbroken_steps().max())
    history = series.until(int(np.argmax(series.unbroken_steps())))
    [forecast] = fitted.population_fit(prepared.step_min).forecast_many(
        [history.without(withheld_inputs(fitted.model))], fitted.horizon_min // prepared.step_min
    )
    return sorted(forecast.chance_low_within or {})


def _validated(
    prepared: Prepared, horizon_min: int, within_min: int, has_probability: bool
) -> tuple[float, float]:
    """Choose a threshold on forecasts that the model made for data that it was not trained on."""
    from glucli.experiment.runner import run_experiment

    config, n_people = prepared.experiment.config, len(prepared.cohort.subjects)
    model, target = config.models[0], config.report.alarms and config.report.alarms.target
    scheme: dict[str, object] = {"scheme": "holdout", "test_share": 0.5}
    if model.pooled and n_people > 1:
        scheme = {"scheme": "people", "folds": min(_FOLDS, n_people)}
    stride_min = max(TIME_TO_ACT_MIN - TIME_TO_ACT_MIN % prepared.step_min, prepared.step_min)
    source = prepared.experiment.source.with_value("horizons", [horizon_min], "--horizon")
    source = source.with_value("evaluation", scheme | {"stride_min": stride_min}, "glucli fit")
    experiment = Experiment.of(source, frames=prepared.experiment.frames)
    remedy = "Give more data, or a threshold."
    with TemporaryDirectory() as folder:
        run, _ = run_experiment(
            experiment, Path(folder), lambda _: None, error_console(True), 1, cohort=prepared.cohort
        )
        try:
            origins = EventOrigins.of_study(Study(run, run.main_variant), "low", horizon_min)
            signal = origins.signal(model.name, CHANCE if has_probability else "", within_min)
        except NotApplicableError as reason:
            raise InputError(
                f"No threshold can be chosen: in validation, {reason}. {remedy}"
            ) from None
        has_failed = not run.fit_errors.empty or signal.is_present.mean() < 0.9
    if has_failed or origins.timeline.days < _FEWEST_DAYS:
        raise InputError(
            f"No threshold can be chosen for '{model.name}', which needs {_FEWEST_DAYS} days of "
            f"forecasts from fits to part of the data. {remedy}"
        )
    assert target
    threshold, rate = threshold_for_rate(origins, signal, target)
    if rate > target:
        raise InputError(
            f"Even its strictest threshold gave '{model.name}' {rate:.2f} false alarms per day. "
            "Give a higher target rate, or a threshold."
        )
    return threshold, rate
