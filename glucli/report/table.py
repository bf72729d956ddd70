"""A table: tidy numbers for CSV, and how to show them to a reader."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

_CAPITALS = {"rmse", "mae", "mape", "aic", "sd", "cv", "se", "lbgi", "hbgi", "mage", "modd", "gvi"}
_CAPITALS |= {"pgs", "conga", "adf", "lm", "dm", "mcs", "auc", "re", "j"}
_NAMES = {"clarke", "parkes", "wald", "wilcoxon", "holm", "lyapunov"}
_SUFFIXES = {"pct": "(%)", "min": "(min)", "s": "(s)"}


@dataclass
class Table:
    title: str
    frame: pd.DataFrame
    note: str = ""
    digits: dict[str, int] = field(default_factory=dict)
    """Decimals by column. Otherwise two, and p values get their own form."""
    layout: pd.DataFrame | None = None
    """Ready-made text, where the paper arranges the numbers in its own way."""
    has_glucose: bool = False
    name: str = ""
    published: Table | None = None

    def text(self) -> pd.DataFrame:
        if self.layout is not None:
            return self.layout.fillna("").astype(str)
        columns = {
            heading(name): [show(value, self.digits.get(name), _is_p(name)) for value in values]
            for name, values in self.frame.items()
        }
        return pd.DataFrame(columns)

    def alignment(self) -> list[bool]:
        """True for each column of numbers, which is set flush right."""
        numeric = r"[-+<]? ?[\d.,]+.{0,24}|yes|no|"
        return [
            place > 0 and bool(cells.str.fullmatch(numeric).all())
            for place, (_, cells) in enumerate(self.text().items())
        ]


def _is_p(name: str) -> bool:
    return "p" in name.split("_")[-2:] or name.startswith("p_")


def heading(name: str) -> str:
    *words, last = name.split("_")
    words.append(_SUFFIXES.get(last, last) if words else last)
    words = [w.upper() if w in _CAPITALS else w.title() if w in _NAMES else w for w in words]
    text = " ".join(words)
    return text if len(words[0]) == 1 else text[0].upper() + text[1:]


def show(value: Any, digits: int | None = None, is_p: bool = False) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}" if abs(int(value)) >= 10_000 else str(value)
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value):
        return ""
    if is_p:
        # Rounding must not carry a clear difference up to the limit of 0.05.
        return "<0.001" if value < 0.001 else f"{min(value, 0.049) if value < 0.05 else value:.3f}"
    return f"{value:z.{2 if digits is None else digits}f}"


def mean_and_sd(mean: float, sd: float, digits: int | None = None) -> str:
    return show(mean, digits) if np.isnan(sd) else f"{show(mean, digits)} ({show(sd, digits)})"


def interval(value: float, low: float, high: float, digits: int = 1) -> str:
    limits = "" if np.isnan(low) else f" ({show(low, digits)} to {show(high, digits)})"
    return show(value, digits) + limits
