"""`glucli fit`, which trains one model on all the data and saves it to a file."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from glucli.api.alarm_threshold import with_threshold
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
    alarms: Mapping[str, Any] | None = None,
    **options: Any,
) -> FittedModel:
    """Train one model on all the data and return it as a `FittedModel`, like `glucli fit`.

    Parameters
    ----------
    model : str, mapping, Model or scikit-learn estimator
        Anything that a config's `models` list accepts, such as "gbm" or
        {"family": "ar", "order": 3}.
    data : str, Path or DataFrame
        The training data, as a named data set, a path or a table.
    out : str or Path, optional
        The model file to write. By default nothing is saved.
    horizon_min : int, default 120
        The longest prediction horizon, in minutes.
    settings : mapping, optional
        Settings of the model, such as {"trees": 200}, or dotted keys of a config.
    alarms : mapping, optional
        The config's `report.alarms` section, such as {"threshold": 0.3} or
        {"false_alarms_per_day": 1}. The threshold is saved with the model.
    **options
        Keys of a config's `dataset` section, such as `subjects` or `inputs`.

    Returns
    -------
    FittedModel
        The trained model, which has the methods `forecast` and `save`.

    Examples
    --------
    >>> import glucli
    >>> model = glucli.fit(
    ...     "ridge", "simulated-free-living", horizon_min=30, subjects=["sim01"], first_days=2
    ... )
    >>> model.forecast("simulated-free-living", subjects=["sim02"])["horizon_min"].tolist()
    [5, 10, 15, 20, 25, 30]
    """
    flags = as_flags(options, "dataset.") + as_flags(settings) + as_flags(alarms, "report.alarms.")
    path = Path(out) if out else None
    return fit_to(model, data, path, horizon_min, flags, lambda warning: warn_of([warning]))


def fit_to(
    model: Any,
    data: Data,
    out: Path | None,
    horizon_min: int,
    settings: Sequence[str],
    warn: Callable[[str], None],
) -> FittedModel:
    """Train a model, given settings as KEY=VALUE, and pass each warning to `warn`."""
    family = model.get("family") if isinstance(model, Mapping) else model
    if isinstance(family, str) and family in FAMILIES and model_class(family).needs_periods:
        raise InputError(
            f"'{family}' works on postprandial periods, not on continuous data. Choose another "
            "model."
        )
    config = {"name": "fit", "models": [model], "evaluation": "holdout", "horizons": [horizon_min]}
    experiment = load_experiment(config, as_source(data), list(map(_with_full_key, settings)))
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
    resolved_config = prepared.experiment.config
    unused_setting_warnings = setting_warnings(
        [resolved_config], [resolved_config.context(prepared.step_min)]
    )
    for warning in prepared.cohort.warnings + unused_setting_warnings:
        warn(warning)
    fitted = FittedModel(with_threshold(prepared, fit_model(prepared, warn)))
    if out:
        fitted.save(out)
    return fitted


def _with_full_key(setting: str) -> str:
    """Treat a key that does not name a config section as a setting of the model."""
    section = setting.partition("=")[0].strip().partition(".")[0]
    if section in (
        "seed",
        "dataset",
        "preprocessing",
        "models",
        "horizons",
    ) or setting.strip().startswith(("report.alarms", "report.event")):
        return setting
    return f"models.0.{setting.strip()}"
