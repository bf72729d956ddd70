"""The seven periods of the day ("landmarks") and seven input cases of Frandes et al. (2017)."""

import numpy as np

from glucli.metrics.variability import (
    HIGH_RISK_CLASSES,
    LOW_RISK_CLASSES,
    risk_class,
    risk_indices,
)
from glucli.numerics.jit import Floats, Ints

LANDMARKS = ("morning", "late morning", "noon", "afternoon", "early evening", "evening", "night")
_LANDMARK_STARTS_MIN = (360, 600, 750, 960, 1110, 1290)
_MEAL_GROUPS = ("at meals", "after meals", "at night")
_GROUP_OF_LANDMARK = (0, 1, 0, 1, 0, 1, 2)
CASES = (
    "low to moderate risk",
    *(f"high risk of {kind}, {group}" for kind in ("lows", "highs") for group in _MEAL_GROUPS),
)


def landmark_of(minute_of_day: Floats) -> Ints:
    """Return the index in LANDMARKS of each time of day."""
    return (np.searchsorted(_LANDMARK_STARTS_MIN, minute_of_day, "right") - 1) % len(LANDMARKS)


def landmark_risks(minute_of_day: Floats, glucose: Floats, minutes: Floats | None = None) -> Floats:
    """Return LBGI and HBGI (columns) in each landmark (rows), over all of one person's days."""
    landmarks = landmark_of(minute_of_day)
    minutes = np.ones(len(glucose)) if minutes is None else minutes
    risks = np.full((len(LANDMARKS), 2), np.nan)
    for landmark in np.unique(landmarks):
        in_landmark = landmarks == landmark
        risks[landmark] = risk_indices(glucose[in_landmark], minutes[in_landmark])
    return risks


def input_cases(risks: Floats) -> Ints:
    """Return the index in CASES of each landmark, from one person's `landmark_risks`.

    The paper's cases overlap. Here each landmark has exactly one case, and a high risk of
    hypoglycaemia takes precedence over a high risk of hyperglycaemia.
    """
    cases = []
    for (lbgi, hbgi), group in zip(risks, _GROUP_OF_LANDMARK, strict=True):
        if risk_class(lbgi, LOW_RISK_CLASSES) == "high":
            cases.append(1 + group)
        elif risk_class(hbgi, HIGH_RISK_CLASSES) == "high":
            cases.append(4 + group)
        else:
            cases.append(0)
    return np.array(cases)
