"""Fits one model on all of a cohort, to be saved and used."""

import re
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from glucli.data.recording import Cohort
from glucli.data.series import Series
from glucli.data.shared_readings import sample_of_fingerprints
from glucli.errors import GlucliError, InputError
from glucli.experiment.execution.model_checks import checked_fit, failure_in, record_failure
from glucli.experiment.prepare import Prepared
from glucli.models.base import (
    Details,
    Forecaster,
    Model,
    Training,
    personalisation_days,
    withheld_inputs,
)
from glucli.models.conformal import Calibrated
from glucli.models.description import usable_inputs
from glucli.models.saved.model_file import Fit, ModelFile, TrainedOn
from glucli.models.saved.pretrained import saved_parts
from glucli.models.tuning import capped
from glucli.numerics.seeds import seed_for

_TOO_LITTLE = "too few|too short|no sequence|values of history|enough rows"


def check_usable(model: Model, saving: bool) -> None:
    """Reject, before any fitting, a model that cannot forecast or cannot be saved."""
    reasons = {
        "works on postprandial periods, not on continuous data": model.needs_periods,
        "uses future data, so it cannot forecast": model.looks_ahead,
        "has `personalise`, which needs test people and so `glucli run`": bool(
            personalisation_days(model)
        ),
        "predicts only the probabilities of events, and no glucose values": model.chances_only,
        "is a table of forecasts that were made elsewhere": model.family == "external",
    }
    for reason, applies in reasons.items():
        if applies:
            raise InputError(f"'{model.name}' {reason}. Choose another model.")
    if saving:
        ModelFile.check_storable(model)


def fit_model(prepared: Prepared, say: Callable[[str], None]) -> ModelFile:
    """Fit the config's model. A personalised model gets one fit per person and a population fit."""
    config, cohort, step = prepared.experiment.config, prepared.cohort, prepared.step_min
    model, horizon = config.models[0], max(config.horizons)
    phase_space = config.preprocessing.phase_space

    def fit_on(training_series: Sequence[Series]) -> Forecaster:
        # Seeds are those of a holdout run, so that the same data give the same fit.
        is_personalised = not model.pooled and len(training_series) == 1
        seed_parts = (
            (training_series[0].recording, len(training_series[0]) - 1)
            if is_personalised
            else ("holdout",)
        )
        visible = [
            capped(model, series).without(withheld_inputs(model)) for series in training_series
        ]
        training = Training(
            visible, horizon // step, seed_for(config.seed, *seed_parts), phase_space=phase_space
        )
        return _fit(model, training)

    fits = [Fit(step, fit_on(prepared.series))]
    if not model.pooled and model.needs_training and len(cohort.subjects) > 1:
        for subject in cohort.subjects:
            fingerprints = sample_of_fingerprints(
                [r for r in cohort.recordings if r.subject == subject]
            )
            try:
                if len(fingerprints):
                    subject_series = [
                        series for series in prepared.series if series.subject == subject
                    ]
                    fits.append(Fit(step, fit_on(subject_series), fingerprints))
            except GlucliError as error:
                say(f"{subject} gets the population model. {error}")
    return _model_file(prepared, fits)


def _model_file(prepared: Prepared, fits: list[Fit]) -> ModelFile:
    """Bundle fits with a record of their training data, including that of pretrained members."""
    config, cohort = prepared.experiment.config, prepared.cohort
    model, horizon = config.models[0], max(config.horizons)
    parts = saved_parts(model)
    new_data = [trained_on(cohort)] if model.needs_training else []
    training_recordings = cohort.recordings if model.needs_training else []
    fingerprints = [sample_of_fingerprints(training_recordings), *(part.seen for part in parts)]
    pretraining_data = [data for part in parts for data in part.trained_on]
    hashes, max_gap_min = np.unique(np.concatenate(fingerprints)), config.preprocessing.max_gap_min
    night = next((part.night for part in parts if part.night), None)
    used_inputs = [name for name in config.dataset.inputs if name in usable_inputs(model, [name])]
    inputs = {
        name: config.dataset.delay_min.get(name) for name in used_inputs if model.needs_training
    }
    inputs |= {name: minutes for part in parts for name, minutes in part.inputs.items()}
    training_data = new_data + pretraining_data
    return ModelFile(
        model,
        horizon,
        fits,
        training_data,
        hashes,
        max_gap_min=max_gap_min,
        night=night,
        inputs=inputs,
    )


def _fit(model: Model, training: Training) -> Forecaster:
    record: Details = {}
    with warnings.catch_warnings(), np.errstate(all="ignore"), threadpool_limits(1):
        warnings.simplefilter("ignore")
        try:
            forecaster = checked_fit(model, training, conformal=not model.has_intervals)
        except (Exception, SystemExit) as error:
            record_failure(record, "error", error, model)
            too_little = isinstance(error, ValueError) and re.search(_TOO_LITTLE, str(error))
            remedy = " Give it more data, or use `pretrained`, which needs none."
            advice = remedy if too_little else ""
            raise GlucliError(
                f"'{model.name}' could not be fitted ({failure_in(record)}).{advice}\n"
                f"{record.get('traceback', '')}".strip()
            ) from None
    if not model.has_intervals and not isinstance(forecaster, Calibrated):
        raise GlucliError(
            f"There are too few readings to give '{model.name}' prediction intervals. Add more "
            "data."
        )
    return forecaster


def trained_on(cohort: Cohort) -> TrainedOn:
    recordings = cohort.recordings
    return TrainedOn(
        cohort.name,
        len(cohort.subjects),
        sum(map(len, recordings)),
        cohort.fingerprint(),
        cohort.credit,
        cohort.simulated,
        meals="meals" in cohort.treatments,
        insulin="insulin" in cohort.treatments,
    )
