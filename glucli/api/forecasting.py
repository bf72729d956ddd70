"""`glucli forecast`, which forecasts from each person's latest reading with a trained model."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from glucli.api.reading import Data, read_data, warn_of
from glucli.data.recording import Cohort, count_people
from glucli.errors import DISCLAIMER, InputError
from glucli.experiment.latest_forecast import Outlook, forecast_cohort
from glucli.models.saved.model_file import ModelFile
from glucli.models.saved.pretrained import shipped
from glucli.utils.outputs import MODEL, require_free, write_outputs

Moment = str | datetime


@dataclass(frozen=True, repr=False)
class FittedModel:
    """A trained model, as returned by `glucli.fit` and `glucli.load_model`."""

    saved: ModelFile

    @property
    def name(self) -> str:
        """The model's label, or its family if it has no label."""
        return self.saved.model.name

    @property
    def trained_on(self) -> pd.DataFrame:
        """A table of the training data, with one row per data set."""
        return pd.DataFrame(map(asdict, self.saved.trained_on))

    @property
    def threshold(self) -> float | None:
        """The saved alarm threshold, if any: a probability up to 1, or else a forecast in mg/dL."""
        return self.saved.alarm.threshold if self.saved.alarm else None

    def forecast(self, data: Data, at: Moment | None = None, **options: Any) -> pd.DataFrame:
        """Forecast glucose from each person's latest reading with this model.

        Parameters
        ----------
        data : str, Path or DataFrame
            The recent readings, as a named data set, a path or a table.
        at : str or datetime, optional
            Forecast from the last reading at or before this time. Text must be in ISO 8601.
        **options
            Keys of a config's `dataset` section, such as `subjects` or `timezone`.

        Returns
        -------
        DataFrame
            One row per person and step, in mg/dL, with the columns of `glucli.forecast`.
        """
        return forecast(data, self, at, **options)

    def save(self, path: str | Path) -> None:
        """Write the model to a file, which may replace a model file but no other kind of file.

        Parameters
        ----------
        path : str or Path
            The file to write. `glucli.load_model` reads it.
        """
        write_outputs({Path(path): (MODEL, self.saved.to_bytes())})

    @staticmethod
    def check_target(path: Path) -> None:
        require_free(path, MODEL)

    def __repr__(self) -> str:
        data_sets = self.saved.trained_on
        people = count_people(
            sum(data_set.people for data_set in data_sets),
            simulated=all(data_set.simulated for data_set in data_sets),
        )
        names = ", ".join(data_set.name for data_set in data_sets)
        steps = " or ".join(map(str, self.saved.steps_min))
        threshold = ""
        if alarm := self.saved.alarm:
            threshold = f" Its alarm threshold is {alarm.describe()}"
            if (rate := alarm.false_alarms_per_day) is not None:
                threshold += f", which gave {rate:.2f} false alarms per day where it was chosen"
            threshold += "."
        return (
            f"{self.name}, trained on {people} ({names}). It forecasts {self.saved.horizon_min} "
            f"minutes ahead from readings every {steps} minutes.{threshold}"
        )

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))} {DISCLAIMER}</p>"


def load_model(path: str | Path | None = None) -> FittedModel:
    """Load a model file, or the pretrained model that ships with glucli.

    Parameters
    ----------
    path : str or Path, optional
        A file written by `glucli fit` or `FittedModel.save`. The default is the pretrained model,
        which "pretrained" also selects unless a file has that name.

    Returns
    -------
    FittedModel
        The trained model.
    """
    if path is None or (path == "pretrained" and not Path(path).exists()):
        return FittedModel(shipped())
    return FittedModel(ModelFile.read(Path(path).expanduser()))


def forecast(
    data: Data,
    model: FittedModel | str | Path | None = None,
    at: Moment | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecast glucose from each person's latest reading, like `glucli forecast`.
    For research, never for treatment decisions.

    Parameters
    ----------
    data : str, Path or DataFrame
        The recent readings, as a named data set, a path or a table.
    model : FittedModel, str or Path, optional
        A trained model or a model file. The default is the pretrained model.
    at : str or datetime, optional
        Forecast from the last reading at or before this time. Text must be in ISO 8601, as in
        "2024-03-14T08:30".
    **options
        Keys of a config's `dataset` section, such as `subjects` or `timezone`.

    Returns
    -------
    DataFrame
        One row per person and step. `origin` is the time of the last reading used, and
        `horizon_min` is the prediction horizon in minutes. The reading `last`, the point forecast
        `forecast` and the quantiles (`q050` is the 5th percentile) are in mg/dL. `chance_low` and
        `chance_high` are the predicted probabilities of glucose below 70 and above 180 mg/dL.

    Examples
    --------
    >>> import glucli
    >>> forecasts = glucli.forecast(
    ...     "simulated-free-living", at="2020-02-05T12:00", subjects=["sim01"]
    ... )
    >>> in_one_hour = forecasts.set_index("horizon_min").loc[60]
    >>> print(in_one_hour["time"])
    2020-02-05 13:00:00
    >>> print(in_one_hour["q050"] < in_one_hour["forecast"] < in_one_hour["q950"])
    True
    """
    fitted = model if isinstance(model, FittedModel) else load_model(model)
    cohort = read_for_model(fitted, data, options)
    forecasts = outlook(fitted, cohort, at, options.get("timezone"))
    warn_of(cohort.warnings + forecasts.warnings)
    return forecasts.frame


def read_for_model(fitted: FittedModel, data: Data, options: Mapping[str, Any]) -> Cohort:
    """Read data with the exogenous inputs, and their delays, that the model was trained with."""
    inputs = fitted.saved.inputs
    delays = {name: minutes for name, minutes in inputs.items() if minutes is not None}
    return read_data(data, {"inputs": list(inputs), "delay_min": delays, **options})


def outlook(fitted: FittedModel, cohort: Cohort, at: Moment | None, zone: str | None) -> Outlook:
    """Forecast for a cohort. `zone` is the time zone of the data's clock, if the user gave one."""
    moment = None if at is None else _parse_moment(at)
    if moment is not None and moment.tz is not None:
        if zone:
            moment = moment.tz_convert(zone)
        elif not all(recording.utc for recording in cohort.recordings):
            cohort.warnings.append(
                f"--at has a time zone but the data do not, so it is read as {moment:%H:%M} on "
                "the device's clock. Give --timezone to convert it."
            )
    return forecast_cohort(fitted.saved, fitted.name, cohort, moment)


def _parse_moment(at: Moment) -> pd.Timestamp:
    """Parse a time. Text must be in ISO 8601, because a date such as 03/04 is ambiguous."""
    try:
        moment = pd.Timestamp(datetime.fromisoformat(at.strip()) if isinstance(at, str) else at)
    except (ValueError, TypeError):
        moment = pd.NaT
    if pd.isna(moment):
        raise InputError(f"--at {at}: write the date and time as in 2024-03-14T08:30.")
    return moment
