"""A table: tidy numbers for CSV, and how to show them to a reader."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from rich.cells import cell_len

_CAPITALS = {
    "rmse",
    "auprc",
    "auroc",
    "mae",
    "mape",
    "aic",
    "bic",
    "ar",
    "sd",
    "cv",
    "se",
    "lbgi",
    "hbgi",
    "mage",
    "modd",
    "gvi",
}
_CAPITALS |= {"pgs", "conga", "adf", "lm", "dm", "mcs", "auc", "re", "j", "dts", "gmi"}
_NAMES = {"clarke", "parkes", "wald", "wilcoxon", "holm", "lyapunov"}
_NAMING = {"Horizon (min)", "Rival", "Error", "Parameter", "Warns on", "Class", "Model", "Into"}
_NUMERIC = re.compile(r"[-+<>]? ?[\d.,]+.{0,24}|yes|no|–|")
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
    in_view: bool = False
    """The page shows it without unfolding."""

    def text(self) -> pd.DataFrame:
        if self.layout is not None:
            cells = self.layout.to_numpy(object)
            text = np.vectorize(str, [object])(np.where(pd.isna(cells), "", cells))
            return pd.DataFrame(text, self.layout.index, self.layout.columns, object)
        columns = {
            heading(name): [show(value, self.digits.get(name), _is_p(name)) for value in values]
            for name, values in self.frame.items()
        }
        return pd.DataFrame(columns)

    def _repr_html_(self) -> str:
        grid = self.text().to_html(index=False)
        return f"<p><b>{escape(self.title)}</b></p>{grid}<p>{escape(self.note)}</p>"

    def key_columns(self) -> list[int]:
        """Those that say what a row is about."""
        return [n for n, name in enumerate(self.text().columns[:6]) if n == 0 or name in _NAMING]

    def parts(self, width: int, wrap_at: int = 24) -> list[list[int]]:
        """Its columns, dealt into tables of at most `width` characters that each name the rows.

        Headings wrap at spaces, and so does text that is longer than `wrap_at`.
        """
        widths, keys = self.widths(wrap_at), self.key_columns()
        others = [place for place in range(len(widths)) if place not in keys]

        def dealt(room: int) -> list[list[int]]:
            parts: list[list[int]] = [[]]
            for place in others:
                if parts[-1] and sum(widths[p] + 2 for p in [*keys, *parts[-1], place]) > room + 2:
                    parts.append([])
                parts[-1].append(place)
            return parts

        # The narrowest parts that are no more in number, so that none is a stub.
        count = len(dealt(width))
        even = next(own for room in range(width + 1) if len(own := dealt(room)) <= count)
        return [sorted(keys + part) for part in even]

    def drop_blanks(self) -> None:
        """For readers: no row or column with nothing in it, and a dash for a missing number."""
        text = self.text()
        filled = text.to_numpy() != ""
        values = np.delete(filled, self.key_columns(), axis=1)
        rows = values.any(axis=1) if values.any() else np.ones(len(text), bool)
        numbers = np.array(self.alignment())
        numbers[self.key_columns()] = False
        self.layout = text.mask(~filled & numbers, "–").iloc[rows, filled.any(axis=0)]

    def widths(self, wrap_at: int = 24) -> list[int]:
        widths, text = [], self.text()
        for name, cells, right in zip(
            text.columns, text.to_numpy().T, self.alignment(), strict=True
        ):
            longest = max(map(cell_len, cells), default=0)
            words = max(map(cell_len, " ".join([str(name), *cells]).split()), default=0)
            widths.append(max(longest if right else min(longest, wrap_at), min(words, 40)))
        return widths

    def alignment(self) -> list[bool]:
        """True for each column of numbers, which is set flush right."""
        return [
            place > 0 and all(map(_NUMERIC.fullmatch, cells))
            for place, cells in enumerate(self.text().to_numpy().T)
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
