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
from glucli.models.base import Details, Forecaster, Model, Training
from glucli.models.conformal import Calibrated
from glucli.models.description import usable_inputs
from glucli.models.saved.model_file import Fit, ModelFile, TrainedOn
from glucli.models.saved.pretrained import saved_parts
from glucli.models.tuning import capped
from glucli.numerics.seeds import seed_for

_TOO_LITTLE = "too few|too short|no sequence|values of history|enough rows"


def check_usable(model: Model, saving: bool) -> None:
    """Refuse, before any work, what could never forecast or become a model file."""
    reasons = {
        "works on postprandial periods, not on continuous data": model.needs_periods,
        "looks ahead, so it cannot forecast": model.looks_ahead,
        "is forecasts that were made elsewhere": model.family == "external",
    }
    for reason, applies in reasons.items():
        if applies:
            raise InputError(f"'{model.name}' {reason}. Choose another model.")
    if saving:
        ModelFile.check_storable(model)


def fit_model(prepared: Prepared, say: Callable[[str], None]) -> ModelFile:
    """A model of one recording gets a fit for each person, and one over all for anyone else."""
    config, cohort, step = prepared.experiment.config, prepared.cohort, prepared.step_min
    model, horizon = config.models[0], max(config.horizons)
    space = config.preprocessing.phase_space

    def fitted(everyone: Sequence[Series]) -> Forecaster:
        # Seeds are those of a holdout run, so that the same data give the same fit.
        alone = not model.pooled and len(everyone) == 1
        names = (everyone[0].recording, len(everyone[0]) - 1) if alone else ("holdout",)
        known = [capped(model, one).without_inputs(model.without_inputs) for one in everyone]
        training = Training(
            known, horizon // step, seed_for(config.seed, *names), phase_space=space
        )
        return _fit(model, training)

    fits = [Fit(step, fitted(prepared.series))]
    if not model.pooled and model.needs_training and len(cohort.subjects) > 1:
        for subject in cohort.subjects:
            person = sample_of_fingerprints([r for r in cohort.recordings if r.subject == subject])
            try:
                if len(person):
                    own = [series for series in prepared.series if series.subject == subject]
                    fits.append(Fit(step, fitted(own), person))
            except GlucliError as error:
                say(f"{subject} gets the fit over everyone. {error}")
    parts = saved_parts(model)
    own_data = [trained_on(cohort)] if model.needs_training else []
    seen = [sample_of_fingerprints(cohort.recordings * len(own_data)), *(p.seen for p in parts)]
    earlier = [data for part in parts for data in part.trained_on]
    hashes, gap = np.unique(np.concatenate(seen)), config.preprocessing.max_gap_min
    night = next((part.night for part in parts if part.night), None)
    used = [name for name in config.dataset.inputs if name in usable_inputs(model, [name])]
    inputs = {name: config.dataset.delay_min.get(name) for name in used if model.needs_training}
    inputs |= {name: minutes for part in parts for name, minutes in part.inputs.items()}
    trained = own_data + earlier
    return ModelFile(
        model, horizon, fits, trained, hashes, max_gap_min=gap, night=night, inputs=inputs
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
            advice = " Give it more data, or use `pretrained`, which needs none." * bool(too_little)
            raise GlucliError(
                f"'{model.name}' could not be fitted ({failure_in(record)}).{advice}\n"
                f"{record.get('traceback', '')}".strip()
            ) from None
    if not model.has_intervals and not isinstance(forecaster, Calibrated):
        raise GlucliError(f"There are too few readings to give '{model.name}' intervals. Add more.")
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
        meals=any(len(item.meals) for item in recordings),
        insulin=any(len(item.bolus) or len(item.basal) for item in recordings),
    )
