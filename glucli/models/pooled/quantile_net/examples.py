"""Sample the network's training rows, with augmentation by short or incomplete histories."""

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

# This fraction of the rows comes from segments of a series, each treated as a new recording.
_SEGMENT_FRACTION = 0.4
_SEGMENT_HOURS = (12, 240)
_DROP_MEALS_PROBABILITY = _DROP_INSULIN_PROBABILITY = 0.4
_OTHER_SENSOR_PROBABILITY = 0.6
_MIN_ROWS = 30


@dataclass(frozen=True)
class NetExamples:
    """Training rows for the network. `table` has one column for each of `names`."""

    step_min: int
    names: list[str]
    table: Floats
    changes: Floats
    """The change in glucose to each step ahead, in units of `Inputs.scale`, or NaN if unknown."""
    scale: Floats
    available: int
    """The number of readings that the rows were sampled from."""

    @classmethod
    def joined(cls, parts: Sequence[NetExamples]) -> NetExamples:
        table = np.concatenate([part.table for part in parts])
        changes = np.concatenate([part.changes for part in parts])
        scale = np.concatenate([part.scale for part in parts])
        available = sum(part.available for part in parts)
        return cls(parts[0].step_min, parts[0].names, table, changes, scale, available)


def draw_examples(
    everyone: Sequence[Series], steps: int, most: int, seed: int, other_sensors: bool = False
) -> NetExamples:
    """Sample up to about `most` rows from the series in `everyone` and from their segments.

    With `other_sensors`, some segments are altered to imitate a smoother or noisier sensor.
    """
    rng, parts = np.random.default_rng(seed), []
    n_readings = sum(int(series.measured.sum()) for series in everyone)
    fraction = most / n_readings
    for series, series_fraction in with_pieces(everyone, steps, fraction, rng, other_sensors):
        parts.append(_sample_rows(series, steps, series_fraction, rng))
    examples = NetExamples.joined(parts)
    if len(examples.table) < _MIN_ROWS:
        raise ValueError("there are too few readings to learn from")
    return replace(examples, available=n_readings)


def with_pieces(
    all_series: Sequence[Series],
    steps: int,
    fraction: float,
    rng: np.random.Generator,
    other_sensors: bool,
) -> Iterator[tuple[Series, float]]:
    """Yield each series and random segments of it, each with the fraction of its rows to sample."""
    for series in all_series:
        yield series, fraction * (1 - _SEGMENT_FRACTION)
        start = 0
        while start < len(series) - steps:
            hours = np.exp(rng.uniform(*np.log(_SEGMENT_HOURS)))
            segment = series[start : start + int(hours * 60 / series.step_min) + steps]
            start += len(segment) - steps
            # Features cost the same for any number of rows, so take more rows from fewer segments.
            use_probability = min(4 * fraction * _SEGMENT_FRACTION, 1)
            if segment.measured.any() and rng.random() < use_probability:
                first_reading = int(segment.measured.argmax())
                segment = _drop_treatments_at_random(segment[first_reading:], rng)
                if other_sensors and rng.random() < _OTHER_SENSOR_PROBABILITY:
                    segment = _simulate_other_sensor(segment, rng)
                yield segment, fraction * _SEGMENT_FRACTION / use_probability


def _sample_rows(
    series: Series, steps: int, fraction: float, rng: np.random.Generator
) -> NetExamples:
    rows = np.flatnonzero(series.measured & (rng.random(len(series)) < fraction))
    future_glucose = targets_after(series, rows, steps)
    has_target = np.isfinite(future_glucose).any(axis=1)
    rows, future_glucose = rows[has_target], future_glucose[has_target]
    inputs = Inputs.of(series, steps)
    names, scale = list(inputs.columns), inputs.scale[rows]
    changes = ((future_glucose - series.glucose[rows, None]) / scale[:, None]).astype(np.float32)
    return NetExamples(
        series.step_min, names, as_table(inputs.columns, names, rows), changes, scale, 0
    )


def _drop_treatments_at_random(series: Series, rng: np.random.Generator) -> Series:
    """Remove the meals, the insulin, both or neither."""
    arrays, zeros = {name: getattr(series, name) for name in ARRAYS}, np.zeros(len(series))
    # Half of the time one draw decides both, so that they are often missing together.
    meal_draw, insulin_draw = rng.random(2) if rng.random() < 0.5 else np.repeat(rng.random(), 2)
    if meal_draw < _DROP_MEALS_PROBABILITY:
        arrays |= {"meals": zeros.astype(bool), "carbs": zeros}
    if insulin_draw < _DROP_INSULIN_PROBABILITY:
        arrays |= {"bolus": zeros, "basal": zeros * np.nan}
    return replace(series, **arrays)


def _simulate_other_sensor(series: Series, rng: np.random.Generator) -> Series:
    """Return the series as a smoother or a noisier sensor might have measured it."""
    glucose, steps_per_5_min = series.glucose, 5 / series.step_min
    if rng.random() < 0.7:
        # The Gaussian window covers only earlier readings, because a sensor's filter is causal.
        width = rng.uniform(0.7, 2.5) * steps_per_5_min**0.6
        radius = int(2.5 * width)
        gaussian = np.exp(-0.5 * (np.arange(-radius, radius + 1) / width) ** 2)
        padded = np.concatenate([np.full(len(gaussian) - 1, glucose[0]), glucose])
        glucose = np.convolve(padded, gaussian / gaussian.sum(), "valid")
    else:
        autocorrelation = rng.uniform(0, 0.8) ** (1 / steps_per_5_min)
        shocks = rng.normal(0, np.sqrt(1 - autocorrelation**2), len(glucose))
        noise = decayed(shocks, max(autocorrelation, 1e-6))
        glucose = glucose * (1 + rng.uniform(0.005, 0.03) * noise)
    resolution = rng.choice([1, 1, 0.1 * MGDL_PER_MMOL])
    glucose = np.round(glucose / resolution) * resolution
    return replace(series, glucose=glucose, measured=series.measured & ~np.isnan(glucose))
