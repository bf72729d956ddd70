"""Training rows for the network, as users will give them: also from short or bare histories."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from glucli.data.series import ARRAYS, Series
from glucli.models.pooled.quantile_net.inputs import Inputs
from glucli.models.pooled.tabular import as_table
from glucli.models.validation import targets_after
from glucli.numerics.jit import Floats
from glucli.preprocessing.lags import decayed
from glucli.units import MGDL_PER_MMOL

# The share of rows that come from pieces of a series, as if its record began there.
_FROM_PIECES = 0.4
_PIECE_HOURS = (12, 240)
_WITHOUT_MEALS = _WITHOUT_INSULIN = 0.4
_OTHER_SENSOR = 0.6
_FEWEST_ROWS = 30


@dataclass(frozen=True)
class NetExamples:
    step_min: int
    names: list[str]
    table: Floats
    changes: Floats
    """To each step ahead, in units of `Inputs.scale`. NaN where there is no reading."""
    scale: Floats
    available: int
    """The readings that the rows were drawn from."""

    @classmethod
    def joined(cls, parts: Sequence[NetExamples]) -> NetExamples:
        arrays = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("table", "changes", "scale")
        )
        table, changes, scale = arrays
        available = sum(part.available for part in parts)
        return cls(parts[0].step_min, parts[0].names, table, changes, scale, available)


def draw_examples(
    everyone: Sequence[Series], steps: int, most: int, seed: int, other_sensors: bool = False
) -> NetExamples:
    rng, parts = np.random.default_rng(seed), []
    readings = sum(int(series.measured.sum()) for series in everyone)
    share = most / readings
    for series, own_share in with_pieces(everyone, steps, share, rng, other_sensors):
        parts.append(_rows(series, steps, own_share, rng))
    examples = NetExamples.joined(parts)
    if len(examples.table) < _FEWEST_ROWS:
        raise ValueError("there are too few readings to learn from")
    return replace(examples, available=readings)


def with_pieces(
    everyone: Sequence[Series],
    steps: int,
    share: float,
    rng: np.random.Generator,
    other_sensors: bool,
) -> Iterator[tuple[Series, float]]:
    """Each series and some pieces of it, with the share of their rows to draw."""
    for series in everyone:
        yield series, share * (1 - _FROM_PIECES)
        start = 0
        while start < len(series) - steps:
            hours = np.exp(rng.uniform(*np.log(_PIECE_HOURS)))
            piece = series[start : start + int(hours * 60 / series.step_min) + steps]
            start += len(piece) - steps
            # Fewer pieces with more rows each, since the columns cost the same for any number.
            used = min(4 * share * _FROM_PIECES, 1)
            if piece.measured.any() and rng.random() < used:
                piece = _barer(piece[int(piece.measured.argmax()) :], rng)
                if other_sensors and rng.random() < _OTHER_SENSOR:
                    piece = _by_another_sensor(piece, rng)
                yield piece, share * _FROM_PIECES / used


def _rows(series: Series, steps: int, share: float, rng: np.random.Generator) -> NetExamples:
    rows = np.flatnonzero(series.measured & (rng.random(len(series)) < share))
    later = targets_after(series, rows, steps)
    scored = np.isfinite(later).any(axis=1)
    rows, later, inputs = rows[scored], later[scored], Inputs.of(series, steps)
    names, scale = list(inputs.columns), inputs.scale[rows]
    changes = ((later - series.glucose[rows, None]) / scale[:, None]).astype(np.float32)
    return NetExamples(
        series.step_min, names, as_table(inputs.columns, names, rows), changes, scale, 0
    )


def _barer(series: Series, rng: np.random.Generator) -> Series:
    """Sometimes without its meals, its insulin or both."""
    arrays, none = {name: getattr(series, name) for name in ARRAYS}, np.zeros(len(series))
    luck = rng.random(2) if rng.random() < 0.5 else np.repeat(rng.random(), 2)
    if luck[0] < _WITHOUT_MEALS:
        arrays |= {"meals": none.astype(bool), "carbs": none}
    if luck[1] < _WITHOUT_INSULIN:
        arrays |= {"bolus": none, "basal": none * np.nan}
    return replace(series, **arrays)


def _by_another_sensor(series: Series, rng: np.random.Generator) -> Series:
    """The same glucose as a smoother or a noisier sensor might have given it."""
    glucose, steps_in_five = series.glucose, 5 / series.step_min
    if rng.random() < 0.7:
        # A bell over earlier readings: a sensor's filter delays, and never looks ahead.
        width = rng.uniform(0.7, 2.5) * steps_in_five**0.6
        bell = np.exp(-0.5 * (np.arange(-int(2.5 * width), int(2.5 * width) + 1) / width) ** 2)
        padded = np.concatenate([np.full(len(bell) - 1, glucose[0]), glucose])
        glucose = np.convolve(padded, bell / bell.sum(), "valid")
    else:
        keep = rng.uniform(0, 0.8) ** (1 / steps_in_five)
        noise = decayed(rng.normal(0, np.sqrt(1 - keep**2), len(glucose)), max(keep, 1e-6))
        glucose = glucose * (1 + rng.uniform(0.005, 0.03) * noise)
    resolution = rng.choice([1, 1, 0.1 * MGDL_PER_MMOL])
    glucose = np.round(glucose / resolution) * resolution
    return replace(series, glucose=glucose, measured=series.measured & ~np.isnan(glucose))
