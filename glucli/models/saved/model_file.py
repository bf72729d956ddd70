"""A model file: settings, fitted parameters, and a record of what they were trained on.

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
from glucli.models.tuning import restore_tuned
from glucli.numerics.jit import Ints
from glucli.units import MINUTES_PER_DAY
from glucli.version import __version__

# Format 2 adds `night` and `inputs`, and `spares_lows` and `warner` to states.
# Their defaults suit format 1.
FORMAT_VERSION = 2
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError),
)


def _no_fingerprints() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class TrainedOn:
    name: str
    people: int
    readings: int
    fingerprint: str
    """SHA-256 of the data, as in run.json."""
    credit: str = ""
    simulated: bool = False
    meals: bool = False
    insulin: bool = False


@dataclass(frozen=True)
class Fit:
    step_min: int
    forecaster: Forecaster
    person: Ints = field(default_factory=_no_fingerprints)
    """For one person's fit, beside a fit for everyone: hashes by which to know their readings."""


@dataclass(frozen=True)
class ModelFile:
    model: Model
    horizon_min: int
    fits: list[Fit]
    trained_on: list[TrainedOn]
    seen: Ints = field(default_factory=_no_fingerprints)
    """Hashes of stretches of the training readings, from `data.shared_readings.fingerprints`."""
    glucli: str = __version__
    max_gap_min: int = 30
    """As in `preprocessing`."""
    night: NightModel | None = None
    inputs: dict[str, int | None] = field(default_factory=dict)
    """The further columns that it needs, each with the delay that it was given, if any."""

    @property
    def steps_min(self) -> list[int]:
        return sorted({fit.step_min for fit in self.fits})

    def for_everyone(self, step_min: int) -> Forecaster:
        return next(f for f in self.fits if f.step_min == step_min and not len(f.person)).forecaster

    def own_fit(self, step_min: int, fingerprints: Ints) -> Forecaster | None:
        """The fit of the person with whom the most of these readings are shared."""
        fits = [fit for fit in self.fits if fit.step_min == step_min]
        shared = [np.isin(fit.person, fingerprints).sum() for fit in fits]
        return fits[int(np.argmax(shared))].forecaster if any(shared) else None

    @classmethod
    def check_storable(cls, model: Model) -> None:
        """As far as can be told before it is fitted."""
        with _refusing(model):
            model.check_storable()
            stored_model(cls.settings_of(model))

    def to_bytes(self) -> bytes:
        self.check_storable(self.model)
        with _refusing(self.model):
            return self._packed()

    def _packed(self) -> bytes:
        fits = [
            {"step_min": fit.step_min, "person": fit.person, **stored(fit.forecaster)}
            for fit in self.fits
        ]
        return archive.pack(
            {
                "format_version": FORMAT_VERSION,
                "glucli": self.glucli,
                "model": self.settings_of(self.model),
                "horizon_min": self.horizon_min,
                "max_gap_min": self.max_gap_min,
                "trained_on": [asdict(data) for data in self.trained_on],
                "seen": self.seen,
                "fits": fits,
                "inputs": self.inputs,
                "night": asdict(self.night) if self.night else None,
            }
        )

    @staticmethod
    def settings_of(model: Model) -> dict[str, Any]:
        return _without_paths(model.model_dump(mode="json"))

    @classmethod
    def read(cls, path: Path) -> ModelFile:
        return cls.of_bytes(read_bytes(path), str(path))

    @classmethod
    def of_bytes(cls, content: bytes, name: str) -> ModelFile:
        document: dict[str, Any] = {}
        try:
            document = archive.unpack(content)
            return _parse(document, name)
        except (NotStorableError, archive.TooLargeError) as error:
            raise InputError(f"{name}: {error}.{_if_newer(document)}") from None
        except MemoryError:
            raise InputError(f"{name}: there is too little memory here to open this.") from None
        except _DAMAGE as error:
            if newer := _if_newer(
                document, isinstance(error, ValidationError) and "no such key" in str(error)
            ):
                raise InputError(
                    f"{name}: it has parts that this glucli does not know.{newer}"
                ) from None
            raise InputError(
                f"{name}: this is no glucli model file, or is damaged. Copy it again, or make one "
                "with `glucli fit`."
            ) from None


def _if_newer(document: dict[str, Any], unknown_settings: bool = False) -> str:
    def numbers(version: object) -> list[int]:
        return [int(number) for number in re.findall(r"\d{1,9}", str(version))]

    if numbers(document.get("glucli")) > numbers(__version__):
        return f" A newer glucli ({str(document['glucli'])[:20]}) wrote it. Upgrade."
    return " A newer glucli may have written it. If so, upgrade." * unknown_settings


@contextmanager
def _refusing(model: Model) -> Iterator[None]:
    try:
        yield
    except NotStorableError as error:
        reason = str(error) or "it has no Forecaster.state and Model.restore"
        raise InputError(
            f"'{model.name}' cannot be saved: {reason}. A model file holds only arrays and JSON, "
            "so that opening one runs no code. The model still works in `glucli run`."
        ) from None


def is_model_file(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as opened:
            return archive.DOCUMENT in opened.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def read_bytes(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: there is no such model file. Make one with `glucli fit`.")
    with path.open("rb") as file:
        return file.read(archive.LARGEST_BYTES)


def stored(forecaster: Forecaster) -> State:
    if isinstance(forecaster, Calibrated):
        return {"state": forecaster.inner.state(), "offsets": forecaster.offsets}
    return {"state": forecaster.state()}


def restored(model: Model, saved: State) -> Forecaster:
    forecaster = restore_tuned(model, saved["state"])
    return Calibrated(forecaster, saved["offsets"]) if "offsets" in saved else forecaster


def _without_paths(settings: dict[str, Any]) -> dict[str, Any]:
    """A `pretrained` member's weights are in the state, and its file is not needed again."""
    if "members" in settings:
        return settings | {"members": [_without_paths(own) for own in settings["members"]]}
    return settings | {"file": None} if settings["family"] == "pretrained" else settings


def _parse(document: dict[str, Any], name: str) -> ModelFile:
    version = document["format_version"]
    if version > FORMAT_VERSION:
        raise InputError(f"{name}: a newer glucli wrote this (format {version}). Upgrade.")
    model, horizon = stored_model(document["model"]), document["horizon_min"]
    if version < 1 or not 1 <= horizon <= MINUTES_PER_DAY:
        raise ValueError
    try:
        fits = [
            Fit(int(own["step_min"]), restored(model, own), np.asarray(own["person"], np.int64))
            for own in document["fits"]
        ]
    except ImportError as error:
        package, extra = model.missing_extra or (error.name, "")
        remedy = f'pip install ".[{extra}]"' if extra else "install it"
        raise UnavailableError(f"{name}: this model needs {package}: {remedy}.") from None
    _check(fits, horizon)
    trained_on = [TrainedOn(**own) for own in document["trained_on"]]
    seen = np.asarray(document["seen"], np.int64)
    return ModelFile(
        model,
        int(horizon),
        fits,
        trained_on,
        seen,
        document["glucli"],
        int(document["max_gap_min"]),
        NightModel.of(document.get("night")),
        {str(name): own and int(own) for name, own in document.get("inputs", {}).items()},
    )


def _check(fits: Sequence[Fit], horizon_min: int) -> None:
    steps = {fit.step_min for fit in fits}
    shared = {fit.step_min for fit in fits if not len(fit.person)}
    if not steps or steps != shared or not 1 <= min(steps) <= max(steps) <= horizon_min:
        raise ValueError
