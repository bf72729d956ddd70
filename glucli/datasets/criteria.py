"""Inclusion and exclusion criteria: ids, patterns of ids, and conditions such as age>=18."""

import operator
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, BeforeValidator

from glucli.data.groups import UNKNOWN, category_of, quantities
from glucli.errors import suggest

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"([^<>!=]+?) *(<=|>=|!=|==?|<|>) *(\S.*)")
_WORDS = {"=": "was", "!=": "was not", "<": "was below", "<=": "was at most"}
_WORDS |= {">": "was above", ">=": "was at least"}


def is_pattern(name: str) -> bool:
    return bool(re.search(r"[*?\[]", name))


def names_matching(name: str, known_names: Collection[str]) -> list[str]:
    """Return the name itself if it is known, and otherwise the names that it matches as a glob."""
    if name in known_names:
        return [name]
    return [known_name for known_name in known_names if fnmatchcase(known_name, name)]


@dataclass(frozen=True)
class Condition:
    """A comparison of one participant characteristic with a number, or with a list of values."""

    column: str
    comparison: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        match = _CONDITION.fullmatch(text.strip().replace("≥", ">=").replace("≤", "<="))
        if not match:
            raise ValueError("write a condition as in sex=female, site!=A,B or age>=18.")
        condition = cls(match[1], match[2].replace("==", "="), match[3])
        if condition.comparison in _ORDERINGS and not re.fullmatch(r"-?\d+(\.\d+)?", match[3]):
            raise ValueError(f"'{match[3]}' is not a number. Write one condition, as in age>=18.")
        return condition

    def __str__(self) -> str:
        values = " or ".join(value.strip() for value in self.value.split(","))
        return f"{self.column} {_WORDS[self.comparison]} {values}"

    def holds(self, characteristic: pd.Series) -> pd.Series:
        """Return whether the condition holds, for each person whose value decides that."""
        labels = characteristic.dropna().astype(str)
        labels = labels[labels.map(category_of) != UNKNOWN]
        if self.comparison not in _ORDERINGS:
            is_listed = self._is_listed(labels)
            return is_listed if self.comparison == "=" else ~is_listed
        values = quantities(labels)
        if values.empty:
            raise ValueError("has no numbers for these people.")
        compare, limit = _ORDERINGS[self.comparison], float(self.value)
        holds = compare(values["number"], limit)
        # An age of 90+ is at least 18, but it may or may not be above 95.
        extreme = values["number"].where(values["side"] == 0, values["side"] * np.inf)
        return holds[holds == compare(extreme, limit)]

    def _is_listed(self, labels: pd.Series) -> pd.Series:
        categories = labels.map(category_of)
        is_one_value = (categories == category_of(self.value)).any()  # which may contain a comma
        values = [self.value] if is_one_value else [*map(str.strip, self.value.split(","))]
        for value in values:
            if not (categories == category_of(value)).any():
                hint = suggest(value, labels.unique()) if len(labels) else ""
                raise ValueError(f"is '{value}' for nobody. {hint}")
        return categories.isin(map(category_of, values))


def _as_texts(conditions: Any) -> Any:
    """Let conditions be written as one text, or as a mapping such as {sex: female, age: ">18"}."""
    if not isinstance(conditions, dict):
        return [conditions] if isinstance(conditions, str) else conditions
    texts = []
    for column, value in conditions.items():
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value).strip()
        texts.append(f"{column}{text}" if re.match("[<>=≤≥]|!=", text) else f"{column}={text}")
    return texts


def _checked(text: str) -> str:
    Condition.parse(text)
    return text


def parsed(texts: Iterable[str]) -> list[Condition]:
    return [Condition.parse(text) for text in texts]


Conditions = Annotated[
    list[Annotated[str, AfterValidator(_checked)]],
    BeforeValidator(_as_texts, json_schema_input_type=str | list[str] | dict[str, Any]),
]
