"""A table of results: tidy numbers for a CSV file, and their layout as text for readers."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from rich.cells import cell_len

# Code recognises these headings by their text, so every table takes them from here.
MODEL, COMPARATOR, HORIZON = "Model", "Comparator", "PH (min)"
EPISODE, ALARM_RULE, METRIC = "Episode", "Alarm rule", "Metric"
# Headings of columns that identify a row. The second group includes those of published tables.
_KEY_HEADINGS = {MODEL, COMPARATOR, HORIZON, EPISODE, ALARM_RULE, METRIC}
_KEY_HEADINGS |= {"Horizon (min)", "Error", "Parameter", "Class", "Into"}
_KEY_HEADINGS |= {"Group", "Person", "Recording", "Lag"}  # their cells may look like numbers
_KEYS_AMONG_FIRST = 6

_ABBREVIATIONS = {
    *("rmse", "mae", "mape", "re", "auprc", "auroc", "auc", "dts"),
    *("aic", "bic", "ar", "sd", "cv", "se", "adf", "lm", "dm", "mcs"),
    *("lbgi", "hbgi", "mage", "modd", "gvi", "pgs", "conga", "j", "gmi"),
}
_SURNAMES = {"clarke", "parkes", "wald", "wilcoxon", "holm", "lyapunov"}
_UNIT_SUFFIXES = {"pct": "(%)", "min": "(min)", "s": "(s)"}
_NUMERIC_CELL = re.compile(r"[-+<>]? ?[\d.,]+.{0,24}|yes|no|–|")
_COLUMN_GAP, _LONGEST_UNBROKEN_WORD = 2, 40


@dataclass
class Table:
    title: str
    frame: pd.DataFrame
    """The numbers that are saved in the CSV file."""
    note: str = ""
    digits: dict[str, int] = field(default_factory=dict)
    """Decimal places by column, for a table without a `layout`. The default is two."""
    layout: pd.DataFrame | None = None
    """The headings and cells that readers see. By default they are derived from `frame`."""
    has_glucose: bool = False
    """Whether any column is in glucose units, so that the CSV file needs a `unit` column."""
    name: str = ""
    """The file name, without an extension."""
    published: Table | None = None
    """A paper's table to show beside this one."""
    in_view: bool = False
    """Whether the page shows the table unfolded."""
    on_page: bool = True
    """Whether readers are shown the table. Its files are written in either case."""

    def text(self) -> pd.DataFrame:
        """Return the table as readers see it, with a string in every cell."""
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

    def labelled_text(self) -> pd.DataFrame:
        """Return `text`, with the labels that only the first row of a block has in all its rows."""
        text = self.text()
        return pd.DataFrame(
            _with_labels_repeated(text.to_numpy()), text.index, text.columns, object
        )

    def key_columns(self) -> list[int]:
        """Return the positions of the columns that identify a row, such as the model."""
        text = self.text()
        cells = _with_labels_repeated(text.to_numpy()[:, :_KEYS_AMONG_FIRST])
        headings = enumerate(text.columns[:_KEYS_AMONG_FIRST])
        keys = {index for index, name in headings if index == 0 or name in _KEY_HEADINGS}
        # While some rows have the same keys, the next column of text is a key too.
        for index, is_numeric in enumerate(self.alignment()[:_KEYS_AMONG_FIRST]):
            if index in keys:
                continue
            if is_numeric or len(set(map(tuple, cells[:, sorted(keys)]))) == len(cells):
                break
            keys.add(index)
        return sorted(keys)

    def parts(self, width: int, wrap_at: int = 24) -> list[list[int]]:
        """Split the column positions into tables of at most `width` characters.

        Every part repeats the key columns. Headings wrap at spaces, and so does text that is
        longer than `wrap_at` characters.
        """
        widths, keys = self.widths(wrap_at), self.key_columns()
        value_columns = [index for index in range(len(widths)) if index not in keys]

        def total_width(columns: list[int]) -> int:
            return sum(widths[index] + _COLUMN_GAP for index in columns) - _COLUMN_GAP

        def split(max_width: int) -> list[list[int]]:
            parts: list[list[int]] = [[]]
            for index in value_columns:
                if parts[-1] and total_width([*keys, *parts[-1], index]) > max_width:
                    parts.append([])
                parts[-1].append(index)
            return parts

        # The narrowest split that needs no more parts keeps the last part from being a stub.
        n_parts = len(split(width))
        balanced = next(parts for parts in map(split, range(width + 1)) if len(parts) <= n_parts)
        return [sorted(keys + part) for part in balanced]

    def drop_blanks(self) -> None:
        """Remove empty rows and columns from the layout, and show a missing number as a dash."""
        text, keys = self.text(), self.key_columns()
        is_filled = text.to_numpy() != ""
        has_value = np.delete(is_filled, keys, axis=1)
        keep_row = has_value.any(axis=1) if has_value.any() else np.ones(len(text), bool)
        is_numeric = np.array(self.alignment())
        is_numeric[keys] = False
        cells = np.where(~is_filled & is_numeric, "–", text.to_numpy(object))
        layout = pd.DataFrame(cells, text.index, text.columns, object)
        self.layout = layout.iloc[keep_row, is_filled.any(axis=0)]

    def widths(self, wrap_at: int = 24) -> list[int]:
        """Return each column's width in characters. Text wraps at `wrap_at`, and numbers never."""
        widths, text = [], self.text()
        for name, cells, is_numeric in zip(
            text.columns, text.to_numpy().T, self.alignment(), strict=True
        ):
            longest_cell = max(map(cell_len, cells), default=0)
            longest_word = max(map(cell_len, " ".join([str(name), *cells]).split()), default=0)
            cell_width = longest_cell if is_numeric else min(longest_cell, wrap_at)
            widths.append(max(cell_width, min(longest_word, _LONGEST_UNBROKEN_WORD)))
        return widths

    def alignment(self) -> list[bool]:
        """Return True for each column of numbers, which is aligned right."""
        return [
            index > 0 and all(map(_NUMERIC_CELL.fullmatch, cells))
            for index, cells in enumerate(self.text().to_numpy().T)
        ]


def _with_labels_repeated(cells: np.ndarray) -> np.ndarray:
    """Fill each row's leading empty cells from the row above."""
    cells = cells.astype(object)
    is_leading_blank = np.logical_and.accumulate(cells == "", axis=1)
    for row in np.flatnonzero(is_leading_blank[1:, :1]) + 1:
        cells[row, is_leading_blank[row]] = cells[row - 1, is_leading_blank[row]]
    return cells


def _is_p(name: str) -> bool:
    """Return whether a column's name marks it as holding p values."""
    return "p" in name.split("_")[-2:] or name.startswith("p_")


def heading(name: str) -> str:
    """Derive a heading from a column name, such as "CV (%)" from `cv_pct`."""
    words = name.split("_")
    if len(words) > 1:
        words[-1] = _UNIT_SUFFIXES.get(words[-1], words[-1])
    text = " ".join(map(_with_capitals, words))
    starts_with_symbol = len(words[0]) == 1  # such as p or t
    return text if starts_with_symbol else text[0].upper() + text[1:]


def _with_capitals(word: str) -> str:
    if word in _ABBREVIATIONS:
        return word.upper()
    return word.title() if word in _SURNAMES else word


def show(value: Any, digits: int | None = None, is_p: bool = False) -> str:
    """Format a value for a cell, with two decimals by default. A missing value is empty."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}" if abs(int(value)) >= 10_000 else str(value)
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value):
        return ""
    if is_p:
        return _show_p(value)
    return f"{value:z.{2 if digits is None else digits}f}"


def _show_p(p: float) -> str:
    if p < 0.001:
        return "<0.001"
    # Rounding must not carry a significant p value up to 0.050.
    return f"{min(p, 0.049) if p < 0.05 else p:.3f}"


def mean_and_sd(mean: float, sd: float, digits: int | None = None) -> str:
    """Format as "mean (SD)", or as the mean alone if the SD is missing."""
    return show(mean, digits) if np.isnan(sd) else f"{show(mean, digits)} ({show(sd, digits)})"


def interval(value: float, low: float, high: float, digits: int = 1) -> str:
    """Format as "value (low to high)", or as the value alone if the limits are missing."""
    limits = "" if np.isnan(low) else f" ({show(low, digits)} to {show(high, digits)})"
    return show(value, digits) + limits
