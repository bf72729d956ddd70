"""Compares the observed values in a table of forecasts, such as `y`, with the readings."""

import numpy as np
import pandas as pd

from glucli.data.recording import MINUTE, TIME
from glucli.errors import InputError, first_few
from glucli.experiment.external_forecasts.traces import (
    FEWEST_ROWS,
    ZONE_SHIFTS_MIN,
    People,
    Trace,
    samples,
)
from glucli.models.third_party.external import External
from glucli.units import MGDL_PER_MMOL

_TOLERANCE_MGDL = 1.0  # covers rounding to 0.1 mmol/L
_MOST_DIFFERING = 0.05
_PEOPLE_TO_EXPLAIN = 5


def check_observed(rows: pd.DataFrame, people: People, model: External, where: str) -> list[str]:
    """Raise if the observed values are another person's, and warn if they differ otherwise."""
    if "observed" not in rows:
        return []
    observed = rows["observed"] * (MGDL_PER_MMOL if rows["observed"].median() < 35 else 1)
    compared = list(samples(rows.assign(forecast=observed), people, "max"))
    differing = [person for person in compared if _share_differing(*person[1:]) > _MOST_DIFFERING]
    if not differing:
        return []
    shifts = set()
    for subject, trace, sample in differing[:_PEOPLE_TO_EXPLAIN]:
        for other, recordings in people.items():
            if _matches(Trace(recordings), sample):
                raise InputError(
                    f"{where}: the observed values of {subject} do not match that person's "
                    f"readings, but those of {other}. Correct the subject ids of the forecasts."
                )
        candidates = np.union1d(ZONE_SHIFTS_MIN, trace.step_min * np.arange(-3, 4))
        shifts.add(next((int(shift) for shift in candidates if _matches(trace, sample, shift)), 0))
    advice = "Check the ids and times, and that the model was given these readings."
    if len(differing) == len(compared) and len(shifts) == 1 and (shift := shifts.pop()):
        advice = (
            f"They match the readings {abs(shift)} minutes {'later' if shift > 0 else 'earlier'}. "
            f"To move the origins by that much, give --shift {shift + (model.shift_min or 0)} (in "
            "a config: shift_min)."
        )
    share = np.mean([_share_differing(trace, sample) for _, trace, sample in differing])
    return [
        f"{model.name}: for {first_few([subject for subject, _, _ in differing])}, {share:.0%} of "
        "the table's observed values do not match the readings, against which glucli scores. "
        f"{advice}"
    ]


def refuse_readings_as_model(rows: pd.DataFrame, people: People, name: str, where: str) -> None:
    """Raise if a column that was taken for a model holds the readings that were to be forecast."""
    persons = [person for person in samples(rows, people, "max") if len(person[2]) >= FEWEST_ROWS]
    if persons and all(_matches(trace, sample) for _, trace, sample in persons):
        raise InputError(
            f"{where}: the column {name} holds the readings themselves, not forecasts. Name it y, "
            "or remove it."
        )


def _differences(trace: Trace, sample: pd.DataFrame, shift_min: int = 0) -> np.ndarray:
    ahead = (sample["horizon_min"].to_numpy() + shift_min) * MINUTE
    differences = trace.at(sample["origin"].to_numpy(TIME) + ahead) - sample["forecast"].to_numpy()
    return np.abs(differences[~np.isnan(differences)])


def _share_differing(trace: Trace, sample: pd.DataFrame) -> float:
    differences = _differences(trace, sample)
    return float(np.mean(differences > _TOLERANCE_MGDL)) if len(differences) else 0.0


def _matches(trace: Trace, sample: pd.DataFrame, shift_min: int = 0) -> bool:
    """Return whether the sample's values equal the readings, and vary enough for that to count."""
    differences = _differences(trace, sample, shift_min)
    if len(differences) < FEWEST_ROWS or sample["forecast"].std() < 3 * _TOLERANCE_MGDL:
        return False
    return bool(np.mean(differences > _TOLERANCE_MGDL) <= _MOST_DIFFERING)
