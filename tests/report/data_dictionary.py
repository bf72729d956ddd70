"""Checks column names against the data dictionary, docs/reference/columns.md."""

import re
from collections.abc import Iterable

from glucli.metrics.registry import POINT_METRICS
from glucli.utils.paths import PACKAGE

PAGE = PACKAGE.parent / "docs" / "reference" / "columns.md"


def _as_regex(name: str) -> str:
    """Translate the page's notation for a family of columns into a regular expression."""
    regex = re.sub(r"\{(.*?)\}", lambda braces: f"({braces[1].replace(',', '|')})", name)
    return regex.replace("<metric>", f"({'|'.join(POINT_METRICS)})").replace("<minutes>", r"\d+")


def undefined_columns(columns: Iterable[str]) -> list[str]:
    """Return the names that no table on the page has in its first column."""
    first_cells = re.findall(r"(?m)^\| (.*?) \|", PAGE.read_text("utf-8"))
    names = re.findall(r"`(.*?)`", " ".join(first_cells))
    defined = re.compile("|".join(map(_as_regex, names)))
    return [column for column in columns if not defined.fullmatch(column)]
