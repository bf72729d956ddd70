"""`glucli fit`: one model, trained on all the data and kept in one file."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from glucli.api.forecasting import FittedModel
from glucli.api.reading import Data, as_source, warn_of
from glucli.api.running import as_flags
from glucli.config.experiment import Experiment, load_experiment
from glucli.config.unused_settings import setting_warnings
from glucli.config.validation_errors import locate
from glucli.errors import InputError, SettingError
from glucli.experiment.final_fit import check_usable, fit_model
from glucli.experiment.latest_forecast import HORIZON_MIN
from glucli.experiment.prepare import prepare, read_cohort, require_packages, usual_step
from glucli.models.registry import FAMILIES, model_class


def fit(
    model: Any,
    data: Data,
    *,
    out: str | Path | None = None,
    horizon_min: int = HORIZON_MIN,
    settings: Mapping[str, Any] | None = None,
    **options: Any,
) -> FittedModel:
    """A `FittedModel`, of anything that `models` takes. Options are the keys of `dataset`."""
    flags = as_flags(options, "dataset.") + as_flags(settings)
    return fit_to(
        model, data, Path(out) if out else None, horizon_min, flags, lambda text: warn_of([text])
    )


def fit_to(
    model: Any,
    data: Data,
    out: Path | None,
    horizon_min: int,
    settings: Sequence[str],
    warn: Callable[[str], None],
) -> FittedModel:
    family = model.get("family") if isinstance(model, Mapping) else model
    if isinstance(family, str) and family in FAMILIES and model_class(family).needs_periods:
        raise InputError(
            f"'{family}' works on postprandial periods, not on continuous data. Choose another "
            "model."
        )
    config = {"name": "fit", "models": [model], "evaluation": "holdout", "horizons": [horizon_min]}
    experiment = load_experiment(config, as_source(data), list(map(_of_the_model, settings)))
    require_packages(experiment.config)
    check_usable(experiment.config.models[0], saving=out is not None)
    if out:
        FittedModel.check_target(out)
    try:
        cohort = read_cohort(experiment)
        if experiment.config.preprocessing.step_min is None:
            source = experiment.source.with_value(
                "preprocessing.step_min", usual_step(cohort), "the data"
            )
            experiment = Experiment.of(source, frames=experiment.frames)
        prepared = prepare(experiment, cohort)
    except SettingError as error:
        raise locate(error, experiment.source) from None
    resolved = prepared.experiment.config
    unused = setting_warnings([resolved], [resolved.context(prepared.step_min)])
    for text in prepared.cohort.warnings + unused:
        warn(text)
    fitted = FittedModel(fit_model(prepared, warn))
    if out:
        fitted.save(out)
    return fitted


def _of_the_model(setting: str) -> str:
    """A key that is no section of a config is the model's own."""
    section = setting.partition("=")[0].strip().partition(".")[0]
    own = section not in ("seed", "dataset", "preprocessing", "models", "horizons")
    return f"models.0.{setting.strip()}" if own else setting
