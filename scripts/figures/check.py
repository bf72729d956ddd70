"""Rewrite a page's figures from the committed tables, and find the numbers that nothing backs."""

from __future__ import annotations

import re
import runpy
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

import pandas as pd

from scripts.figures.tables import ROOT, TABLES
from scripts.publish_results import BLOCKS

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/findings/*.md"))]}
_COUNTS = "zero one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
_NUMBER_WORD = "|".join(
    [
        *(word for word in _COUNTS if word != "one"),
        "(?:thir|four|fif|six|seven|eigh|nine)teen|(?:twen|thir|for|fif|six|seven|eigh|nine)ty",
        "(?:dozen|hundred|thousand|million|third|quarter|fifth|sixth|eighth|tenth)s?",
        "half|halved|twice|doubled?|tripled?",
    ]
)
_DIGITS = r"\d+(?:[.,]\d+)*"
# A digit that follows a letter is part of a name, such as AZT1D.
NUMBER = re.compile(rf"(?<!\w){_DIGITS}|\b(?:{_NUMBER_WORD})(?:fold)?\b", re.IGNORECASE)
_FIELD = rf"([-+]?{_DIGITS}|{'|'.join(_COUNTS)})"
_BLOCK = re.compile(r"(?s)<!-- ([\w/.]+) -->.*?<!-- /\1 -->")
EXEMPT = [
    _BLOCK.pattern,
    r"(?s)```.*?```",
    r"\]\([^)\s]*\)",  # a link's target
    r"(?m)^ *\d+\. ",  # an item of a numbered list
    r"(?:et al\.|[A-Z][a-z]+ and [A-Z][a-z]+) (?:19|20)\d\d\b|\((?:19|20)\d\d\)|doi:[^\s\]]+",
    r"\b(?:Table|Figure|Equation) \d+\b|\b(?:[Tt]ype|[Ll]evel) [12]\b",
    r"\(\d,\d(?:,\d)?\)",  # a model's orders
    r"\b95%\s+(?:confidence interval|CI)|\b90%\s+prediction interval",
    r"\b(?:5|15|five)-minute\b|\b[Aa]t\s+(?:30|60)\s+minutes\b|\b(?:below|under)\s+70 mg/dL",
]


@dataclass
class Figures:
    """The phrases that account for the numbers in a page's prose."""

    measured: dict[str, Any] = field(default_factory=dict)
    holds: dict[str, bool] = field(default_factory=dict)
    given: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, page: str) -> Figures:
        path = Path(__file__).parent / "pages" / f"{page.lower().replace('-', '_')}.py"
        names = runpy.run_path(str(path)) if path.exists() else {}
        return cls(names.get("MEASURED", {}), names.get("HOLDS", {}), names.get("GIVEN", []))


@cache
def _block(name: str) -> str:
    if not name.endswith(".csv"):
        return BLOCKS[name]()
    cells = pd.read_csv(TABLES / name, dtype=str, keep_default_na=False)
    rule = ["--:" if cells[column].str.match(r"[\d–]|$").all() else "---" for column in cells]
    rows = [list(cells), ["---", *rule[1:]], *cells.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


@cache
def _pattern(phrase: str) -> re.Pattern[str]:
    """Match a phrase across line breaks, with any number in place of each format field."""
    parts = [
        r"\s+".join(map(re.escape, re.split(r"\s+", literal))) + ("" if spec is None else _FIELD)
        for literal, _, spec, _ in Formatter().parse(phrase)
    ]
    return re.compile(rf"(?<!\w){''.join(parts)}(?!\w|[.,]\d)")


def _fill(text: str, phrase: str, values: Any) -> str:
    specs = [spec for _, _, spec, _ in Formatter().parse(phrase) if spec is not None]
    figures = [
        _COUNTS[value] if spec == "words" else format(value, spec)
        for value, spec in zip(
            values if isinstance(values, tuple) else [values], specs, strict=True
        )
    ]
    # From the end, so that a figure of another length does not move those still to be replaced.
    for match in reversed(list(_pattern(phrase).finditer(text))):
        for group in range(len(figures), 0, -1):
            text = text[: match.start(group)] + figures[group - 1] + text[match.end(group) :]
    return text


def rewrite(text: str, figures: Figures) -> str:
    """Return a page's text with its tables and measured figures brought up to date."""
    for phrase, values in figures.measured.items():
        text = _fill(text, phrase, values)
    return _BLOCK.sub(lambda old: f"<!-- {old[1]} -->\n{_block(old[1])}\n<!-- /{old[1]} -->", text)


def problems(text: str, figures: Figures) -> Iterator[str]:
    """Describe each fault of a page that `rewrite` cannot mend."""
    spans = [match.span() for pattern in EXEMPT for match in re.finditer(pattern, text)]
    spans += [
        code.span() for code in re.finditer(r"`[^`\n]+`", text) if re.search("[a-z]", code[0])
    ]
    for phrase in [*figures.measured, *figures.holds, *figures.given]:
        matches = list(_pattern(phrase).finditer(text))
        spans += [match.span() for match in matches]
        if not matches:
            yield f'"{phrase}" is not on the page. Update it in scripts/figures/pages.'
        elif not re.search(r"[^\W\d]", NUMBER.sub("", matches[0][0])):
            yield f'"{phrase}" could match any sentence. Quote the words around the number.'
    for phrase, is_true in figures.holds.items():
        if not is_true:
            yield f'The tables no longer show that "{phrase}". Reword the page.'
    for number in NUMBER.finditer(text):
        if not any(start <= number.start() and number.end() <= end for start, end in spans):
            line = text.count("\n", 0, number.start()) + 1
            context = " ".join(text[max(number.start() - 30, 0) : number.end() + 30].split())
            yield (
                f'Nothing accounts for {number[0]} on line {line} ("{context}"). '
                "Add its phrase in scripts/figures/pages."
            )
