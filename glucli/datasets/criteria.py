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
from glucli.data.recording import Cohort, Recording
from glucli.errors import SettingError, suggest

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


def select_by_name(
    recordings: list[Recording], subjects: list[str], exclude: list[str]
) -> list[Recording]:
    """Apply `subjects` and `exclude`, each of which may name people or recordings."""
    known_names = dict.fromkeys(
        name for recording in recordings for name in (recording.subject, recording.name)
    )
    matches: dict[str, set[str]] = {"subjects": set(), "exclude": set()}
    for key, given_names in (("subjects", subjects), ("exclude", exclude)):
        for name in given_names:
            if not (names := names_matching(name, known_names)):
                problem = f"'{name}' is not in the data. {suggest(name, known_names)}"
                raise SettingError(f"dataset.{key}", problem)
            matches[key].update(names)
    included, excluded = matches["subjects"] or set(known_names), matches["exclude"]

    def is_selected(recording: Recording) -> bool:
        names = {recording.subject, recording.name}
        return bool(names & included) and not names & excluded

    return list(filter(is_selected, recordings))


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


def people_failing(
    conditions: list[tuple[str, Condition]], table: pd.DataFrame, cohort: Cohort
) -> dict[str, set[str]]:
    """Return the people who fail the conditions, and those who are not known to meet them.

    Each condition comes with its key, `where` or `exclude_where`. `table` has the characteristics.
    """
    failing: set[str] = set()
    undecided: dict[str, set[str]] = {"where": set(), "exclude_where": set()}
    for key, condition in conditions:
        try:
            holds = condition.holds(table[condition.column])
        except ValueError as error:
            raise SettingError(f"dataset.{key}", f"'{condition.column}' {error}") from None
        failing |= set(holds.index[holds != (key == "where")])
        undecided[key] |= set(cohort.subjects) - set(holds.index)
    for people, criteria, outcome in (
        (undecided["where"], "inclusion", "left out"),
        (undecided["exclude_where"] - undecided["where"], "exclusion", "kept"),
    ):
        if count := len(people - failing):
            cohort.warnings.append(
                f"People {outcome} because a characteristic in the {criteria} criteria is "
                f"missing: {count}."
            )
    return {"characteristics": failing, "missing_characteristics": undecided["where"]}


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
