"""A model file: settings, fitted parameters, and a record of the training data.

A change to what is written needs a new FORMAT_VERSION, a migration in `_parse`, and samples in
tests/models/saved/format_<version>.
"""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from glucli.errors import InputError, UnavailableError
from glucli.models.base import Forecaster, Model, NotStorableError, State
from glucli.models.conformal import Calibrated
from glucli.models.events.night import NightModel
from glucli.models.registry import stored_model
from glucli.models.saved import archive
from glucli.models.saved.alarm_threshold import AlarmThreshold
from glucli.models.tuning import restore_tuned
from glucli.numerics.jit import Ints
from glucli.units import MINUTES_PER_DAY
from glucli.version import __version__

# Format 2 added `night` and `inputs` to the document, and `spares_lows` and `warner` to states.
# Format 3 added `damping_days` to states, and format 4 `alarm` to the document. The defaults
# reproduce the behaviour of older formats.
FORMAT_VERSION = 4
_DAMAGED_FILE_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError),
)


def _no_fingerprints() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class TrainedOn:
    """A data set that the model was trained on."""

    name: str
    people: int
    readings: int
    fingerprint: str
    """The SHA-256 digest of the data, as in run.json."""
    credit: str = ""
    simulated: bool = False
    meals: bool = False
    insulin: bool = False


@dataclass(frozen=True)
class Fit:
    """A population or personalised forecaster for one sampling interval."""

    step_min: int
    forecaster: Forecaster
    person: Ints = field(default_factory=_no_fingerprints)
    """Hashes that identify the readings of a personalised fit. A population fit has none."""


@dataclass(frozen=True)
class ModelFile:
    """The contents of a model file, which has a population fit for each sampling interval."""

    model: Model
    horizon_min: int
    fits: list[Fit]
    trained_on: list[TrainedOn]
    seen: Ints = field(default_factory=_no_fingerprints)
    """Hashes of stretches of the training readings, from `data.shared_readings.fingerprints`."""
    glucli: str = __version__
    max_gap_min: int = 30
    """The value of `preprocessing.max_gap_min` in training."""
    night: NightModel | None = None
    inputs: dict[str, int | None] = field(default_factory=dict)
    """The exogenous inputs that the model needs, each with its delay in training, if it had one."""
    alarm: AlarmThreshold | None = None

    @property
    def steps_min(self) -> list[int]:
        return sorted({fit.step_min for fit in self.fits})

    def population_fit(self, step_min: int) -> Forecaster:
        """Return the population forecaster for a sampling interval."""
        return next(
            fit.forecaster for fit in self.fits if fit.step_min == step_min and not len(fit.person)
        )

    def personalised_fit(self, step_min: int, fingerprints: Ints) -> Forecaster | None:
        """Return the personalised forecaster that shares the most readings, if any shares some."""
        fits = [fit for fit in self.fits if fit.step_min == step_min]
        n_shared = [np.isin(fit.person, fingerprints).sum() for fit in fits]
        return fits[int(np.argmax(n_shared))].forecaster if any(n_shared) else None

    @classmethod
    def check_storable(cls, model: Model) -> None:
        """Raise InputError if it is clear before fitting that the model cannot be saved."""
        with _explain_if_not_storable(model):
            model.check_storable()
            stored_model(cls.settings_of(model))

    def to_bytes(self) -> bytes:
        self.check_storable(self.model)
        with _explain_if_not_storable(self.model):
            return archive.pack(self._document())

    def _document(self) -> dict[str, Any]:
        fits = [
            {"step_min": fit.step_min, "person": fit.person, **stored(fit.forecaster)}
            for fit in self.fits
        ]
        return {
            "format_version": FORMAT_VERSION,
            "glucli": self.glucli,
            "model": self.settings_of(self.model),
            "horizon_min": self.horizon_min,
            "max_gap_min": self.max_gap_min,
            "trained_on": [asdict(dataset) for dataset in self.trained_on],
            "seen": self.seen,
            "fits": fits,
            "inputs": self.inputs,
            "night": asdict(self.night) if self.night else None,
            "alarm": self.alarm.model_dump() if self.alarm else None,
        }

    @staticmethod
    def settings_of(model: Model) -> dict[str, Any]:
        return _without_paths(model.model_dump(mode="json"))

    @classmethod
    def read(cls, path: Path) -> ModelFile:
        return cls.of_bytes(read_bytes(path), str(path))

    @classmethod
    def of_bytes(cls, content: bytes, name: str) -> ModelFile:
        """Parse the content of a model file. Error messages refer to the file as `name`."""
        document: dict[str, Any] = {}
        try:
            document = archive.unpack(content)
            return _parse(document, name)
        except (NotStorableError, archive.TooLargeError) as error:
            raise InputError(f"{name}: {error}.{_upgrade_advice(document)}") from None
        except MemoryError:
            raise InputError(f"{name}: there is not enough memory to open this file.") from None
        except _DAMAGED_FILE_ERRORS as error:
            has_unknown_keys = isinstance(error, ValidationError) and "no such key" in str(error)
            advice = _upgrade_advice(document, has_unknown_keys)
            if advice:
                raise InputError(
                    f"{name}: this version of glucli does not recognise parts of the file.{advice}"
                ) from None
            raise InputError(
                f"{name}: this is not a glucli model file, or it is damaged. Copy it again, or "
                "make one with `glucli fit`."
            ) from None


def _upgrade_advice(document: dict[str, Any], has_unknown_keys: bool = False) -> str:
    """Return advice to append to an error if a newer glucli may have written the document."""
    if _version_numbers(document.get("glucli")) > _version_numbers(__version__):
        return f" A newer glucli ({str(document['glucli'])[:20]}) wrote it. Upgrade glucli."
    return " A newer glucli may have written it. If so, upgrade glucli." if has_unknown_keys else ""


def _version_numbers(version: object) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", str(version))]


@contextmanager
def _explain_if_not_storable(model: Model) -> Iterator[None]:
    try:
        yield
    except NotStorableError as error:
        reason = str(error) or "it does not implement Forecaster.state and Model.restore"
        raise InputError(
            f"'{model.name}' cannot be saved: {reason}. A model file holds only arrays and JSON, "
            "so that opening one runs no code. The model still works in `glucli run`."
        ) from None


def is_model_file(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as zip_file:
            return archive.DOCUMENT in zip_file.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def read_bytes(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: there is no such model file. Make one with `glucli fit`.")
    with path.open("rb") as file:
        return file.read(archive.LARGEST_BYTES)


def stored(forecaster: Forecaster) -> State:
    """Return a forecaster's state, together with any conformal offsets."""
    if isinstance(forecaster, Calibrated):
        return {"state": forecaster.inner.state(), "offsets": forecaster.offsets}
    return {"state": forecaster.state()}


def restored(model: Model, saved: State) -> Forecaster:
    """Rebuild a forecaster from the output of `stored`."""
    forecaster = restore_tuned(model, saved["state"])
    return Calibrated(forecaster, saved["offsets"]) if "offsets" in saved else forecaster


def _without_paths(settings: dict[str, Any]) -> dict[str, Any]:
    """Clear the `file` of each pretrained model, whose weights are stored in the state."""
    if "members" in settings:
        return settings | {"members": [_without_paths(member) for member in settings["members"]]}
    return settings | {"file": None} if settings["family"] == "pretrained" else settings


def _parse(document: dict[str, Any], name: str) -> ModelFile:
    version = document["format_version"]
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name}: a newer glucli wrote this file (format {version}). Upgrade glucli."
        )
    model, horizon_min = stored_model(document["model"]), document["horizon_min"]
    if version < 1 or not 1 <= horizon_min <= MINUTES_PER_DAY:
        raise ValueError("the format version or the horizon is out of range")
    try:
        fits = [
            Fit(int(fit["step_min"]), restored(model, fit), np.asarray(fit["person"], np.int64))
            for fit in document["fits"]
        ]
    except ImportError as error:
        package, extra = model.missing_extra or (error.name, "")
        remedy = f'pip install ".[{extra}]"' if extra else "install it"
        raise UnavailableError(f"{name}: this model needs {package}: {remedy}.") from None
    _check_fits(fits, horizon_min)
    inputs = {
        str(column): int(delay) if delay else delay
        for column, delay in document.get("inputs", {}).items()
    }
    return ModelFile(
        model,
        int(horizon_min),
        fits,
        trained_on=[TrainedOn(**dataset) for dataset in document["trained_on"]],
        seen=np.asarray(document["seen"], np.int64),
        glucli=document["glucli"],
        max_gap_min=int(document["max_gap_min"]),
        night=NightModel.of(document.get("night")),
        inputs=inputs,
        alarm=AlarmThreshold.model_validate(alarm) if (alarm := document.get("alarm")) else None,
    )


def _check_fits(fits: Sequence[Fit], horizon_min: int) -> None:
    steps_min = {fit.step_min for fit in fits}
    population_steps_min = {fit.step_min for fit in fits if not len(fit.person)}
    if not steps_min or steps_min != population_steps_min:
        raise ValueError("a population fit is missing")
    if min(steps_min) < 1 or max(steps_min) > horizon_min:
        raise ValueError("a sampling interval is out of range")
