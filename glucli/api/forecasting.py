"""`glucli forecast`: what comes next, from a saved model."""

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
    saved: ModelFile

    @property
    def name(self) -> str:
        """Its label, or else its family."""
        return self.saved.model.name

    @property
    def trained_on(self) -> pd.DataFrame:
        """A row for each data set."""
        return pd.DataFrame(map(asdict, self.saved.trained_on))

    def forecast(self, data: Data, at: Moment | None = None, **options: Any) -> pd.DataFrame:
        """As `glucli forecast`, as a frame."""
        return forecast(data, self, at, **options)

    def save(self, path: str | Path) -> None:
        """It replaces an earlier model file, and no other file."""
        write_outputs({Path(path): (MODEL, self.saved.to_bytes())})

    @staticmethod
    def check_target(path: Path) -> None:
        require_free(path, MODEL)

    def __repr__(self) -> str:
        data = self.saved.trained_on
        people = count_people(sum(one.people for one in data), all(one.simulated for one in data))
        steps = " or ".join(map(str, self.saved.steps_min))
        return (
            f"{self.name}, trained on {people} ({', '.join(one.name for one in data)}). It "
            f"forecasts {self.saved.horizon_min} minutes ahead from readings every {steps} minutes."
        )

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))} {DISCLAIMER}</p>"


def load_model(path: str | Path | None = None) -> FittedModel:
    """A model file, or without one the model that glucli ships."""
    if path is None or (path == "pretrained" and not Path(path).exists()):
        return FittedModel(shipped())
    return FittedModel(ModelFile.read(Path(path).expanduser()))


def forecast(
    data: Data,
    model: FittedModel | str | Path | None = None,
    at: Moment | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A row for each person and step, in mg/dL. For research, never for treatment decisions."""
    fitted = model if isinstance(model, FittedModel) else load_model(model)
    cohort = read_for(fitted, data, options)
    found = outlook(fitted, cohort, at, options.get("timezone"))
    warn_of(cohort.warnings + found.warnings)
    return found.frame


def read_for(fitted: FittedModel, data: Data, options: Mapping[str, Any]) -> Cohort:
    """With the inputs that the model was fitted with, as late as it had them."""
    inputs = fitted.saved.inputs
    delays = {name: minutes for name, minutes in inputs.items() if minutes is not None}
    return read_data(data, {"inputs": list(inputs), "delay_min": delays, **options})


def outlook(fitted: FittedModel, cohort: Cohort, at: Moment | None, zone: str | None) -> Outlook:
    """`zone` is that of the data's clock, where the user has named it."""
    moment = None if at is None else _moment(at)
    if moment is not None and moment.tz is not None:
        if zone:
            moment = moment.tz_convert(zone)
        elif not all(item.utc for item in cohort.recordings):
            cohort.warnings.append(
                f"--at has a zone and the data have none, so it is read as {moment:%H:%M} on "
                "their clock. Give --timezone to convert it."
            )
    return forecast_cohort(fitted.saved, fitted.name, cohort, moment)


def _moment(at: Moment) -> pd.Timestamp:
    """Only ISO 8601, since 03/04 could be either month."""
    try:
        moment = pd.Timestamp(datetime.fromisoformat(at.strip()) if isinstance(at, str) else at)
    except (ValueError, TypeError):
        moment = pd.NaT
    if pd.isna(moment):
        raise InputError(f"--at {at}: write the date and time as in 2024-03-14T08:30.")
    return moment
