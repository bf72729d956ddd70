"""The seven parts of the day, and the seven input cases, of Frandes et al. (2017)."""

import numpy as np

from glucli.metrics.variability import (
    HIGH_RISK_CLASSES,
    LOW_RISK_CLASSES,
    risk_class,
    risk_indices,
)
from glucli.numerics.jit import Floats, Ints

LANDMARKS = ("morning", "late morning", "noon", "afternoon", "early evening", "evening", "night")
_STARTS_MIN = (360, 600, 750, 960, 1110, 1290)
_GROUPS = ("at meals", "after meals", "at night")
_GROUP_OF_LANDMARK = (0, 1, 0, 1, 0, 1, 2)
CASES = (
    "low to moderate risk",
    *(f"high risk of {kind}, {group}" for kind in ("lows", "highs") for group in _GROUPS),
)


def landmark_of(minute_of_day: Floats) -> Ints:
    """Places in LANDMARKS."""
    return (np.searchsorted(_STARTS_MIN, minute_of_day, "right") - 1) % len(LANDMARKS)


def landmark_risks(minute_of_day: Floats, glucose: Floats, minutes: Floats | None = None) -> Floats:
    """LBGI and HBGI (columns) in each landmark (rows), over all of one person's days."""
    landmarks = landmark_of(minute_of_day)
    minutes = np.ones(len(glucose)) if minutes is None else minutes
    risks = np.full((len(LANDMARKS), 2), np.nan)
    for place in np.unique(landmarks):
        risks[place] = risk_indices(glucose[landmarks == place], minutes[landmarks == place])
    return risks


def input_cases(risks: Floats) -> Ints:
    """The place in CASES of each of one person's landmarks.

    The paper's cases overlap. Here each landmark of each person has one: a high risk of lows
    comes first, then a high risk of highs.
    """
    cases = []
    for (lbgi, hbgi), group in zip(risks, _GROUP_OF_LANDMARK, strict=True):
        if risk_class(lbgi, LOW_RISK_CLASSES) == "high":
            cases.append(1 + group)
        else:
            cases.append(4 + group if risk_class(hbgi, HIGH_RISK_CLASSES) == "high" else 0)
    return np.array(cases)
