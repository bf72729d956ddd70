"""Glucose units and clinical thresholds. Inside glucli, glucose is always in mg/dL."""

from typing import Literal

from glucli.errors import InputError

Unit = Literal["mg/dL", "mmol/L"]

MGDL_PER_MMOL = 18.016
MGDL_PER: dict[Unit, float] = {"mg/dL": 1.0, "mmol/L": MGDL_PER_MMOL}
LOW_MGDL = 70.0
HIGH_MGDL = 180.0
VERY_HIGH_MGDL = 250.0
SENSOR_RANGE_MGDL = (40.0, 400.0)
SENSOR_SPACING_MIN = 15
"""The longest sampling interval of any CGM sensor."""
MINUTES_PER_DAY = 1440


def unit_named_in(text: str) -> Unit | None:
    """Return the glucose unit that a header or flag names, ignoring case and punctuation."""
    letters = "".join(filter(str.isalpha, text.lower()))
    if "mmol" in letters:
        return "mmol/L"
    return "mg/dL" if "mgdl" in letters else None


def shown_unit(text: str | None) -> Unit | None:
    """Parse the unit in which the user wants results shown. Return None if `text` is empty."""
    unit = unit_named_in(text or "")
    if text and not unit:
        raise InputError(f"'{text}' is not a glucose unit. Use mg/dL or mmol/L.")
    return unit
