"""Look up values in the committed tables."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

ROOT = Path(__file__).parents[2]
TABLES = ROOT / "results" / "tables"


def rows(table: str, **where: Any) -> pd.DataFrame:
    """Return the rows of results/tables/<table>.csv with these values. A list allows several."""
    frame = pd.read_csv(TABLES / f"{table}.csv")
    for column, value in where.items():
        frame = frame[frame[column].isin(value if isinstance(value, list) else [value])]
    # A condition on no rows would always hold.
    if frame.empty:
        raise LookupError(f"{table}.csv has no row with {where}")
    return frame


def cell(table: str, column: str, **where: Any) -> Any:
    """Return a column's value in the only row that has these values."""
    return rows(table, **where)[column].item()


def span(values: Iterable[float]) -> tuple[float, float]:
    ordered = sorted(values)
    return ordered[0], ordered[-1]
