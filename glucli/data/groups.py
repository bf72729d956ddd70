"""Divides people into subgroups by one characteristic, such as age or sex."""

import re
from typing import Literal, get_args

import numpy as np
import pandas as pd

from glucli.errors import first_few

UNKNOWN = "unknown"
Grouping = Literal["bands", "categories"]
_MOST_GROUPS = 12
_MOST_NUMERIC_CATEGORIES = 3
_FEWEST_PEOPLE_FOR_TERTILES = 12
_QUANTITY = (
    r"(?i)^(?P<sign>[<>]=?|[≤≥])? ?(?P<number>[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)"
    r" ?(?P<plus>\+)? ?(?P<unit>%|y|yrs?|years?|months?|weeks?|days?|kg|lbs?|cm|m|kg/m2|"
    r"mmol/mol|mmol/l|mg/dl|i?u)?$"
)
_SPELLINGS = {
    "female": "f|woman",
    "male": "m|man",
    "yes": "y|true",
    "no": "n|false",
    "type1": "t1(dm?)?|type1diabetes",
    "type2": "t2(dm?)?|type2diabetes",
    UNKNOWN: "unk|not(known|reported|recorded|stated)",
}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_CODE_WORD = (
    "site|cent(re|er)|clinic|hospital|region|country|arm|group|cohort|code|id|type|category|"
    "sex|gender|race|ethnicity|device|model|brand"
)
_QUANTITY_WORD = "age|hb|hba|bmi|duration|years?|yrs?|weight|height|dose|count|score|mean|steps"


def quantities(labels: pd.Series) -> pd.DataFrame:
    """Parse the labels that are numbers, such as 7.2%, 90+ or <5, and omit the others.

    `side` is 1 if the number is only a lower limit, -1 if it is an upper limit, and otherwise 0.
    A limit that excludes itself, as in >14, is moved just beyond its number.
    """
    parts = labels.astype(str).str.extract(_QUANTITY).dropna(subset="number").fillna("")
    units = parts["unit"].str.lower().str.replace(r"(?<=^y).*|s$", "", regex=True)
    if len(set(units) - {""}) > 1:
        listed = first_few(sorted(set(parts["unit"]) - {""}))
        raise ValueError(f"has values in different units ({listed}). Convert them to one unit.")
    is_lower_limit = parts["sign"].isin([">", ">=", "≥"]) | (parts["plus"] == "+")
    side = is_lower_limit.astype(int) - parts["sign"].isin(["<", "<=", "≤"])
    number = parts["number"].str.replace(",", ".").astype(float)
    number = number.mask(parts["sign"] == ">", np.nextafter(number, np.inf))
    number = number.mask(parts["sign"] == "<", np.nextafter(number, -np.inf))
    return pd.DataFrame({"number": number, "side": side})[np.isfinite(number)]


def category_of(label: str) -> str:
    """Return a form that all spellings of a category share, such as F and Female, or 1 and 1.0."""
    form = re.sub(r"[\s_\x00]|^0+(?=\d+$)|(?<=\d)[.,]0+$|\.$", "", label.casefold())
    return next((name for name, other in _SPELLINGS.items() if re.fullmatch(other, form)), form)


def column_and_grouping(name: str) -> tuple[str, Grouping | None]:
    """Split an entry of `report.by`, such as site:categories, into its column and its grouping."""
    for grouping in get_args(Grouping):
        if name.endswith(f":{grouping}"):
            return name.removesuffix(f":{grouping}"), grouping
    return name, None


def grouped(
    characteristic: pd.Series, grouping: Grouping | None = None, guesses: list[str] | None = None
) -> dict[str, list[str]]:
    """Return the people in each subgroup, given one characteristic indexed by person.

    A quantity is split at its median or tertiles, and any other characteristic by its values,
    unless `grouping` says otherwise. People without a usable value form the group `UNKNOWN`.
    A sentence on each guess is added to `guesses`.
    """
    guesses = [] if guesses is None else guesses
    name, labels = str(characteristic.name), characteristic.dropna().astype(str)
    labels = labels[labels.map(category_of) != UNKNOWN]
    if labels.empty:
        guesses.append(f"'{name}' has no value for any of these people.")
    values = quantities(labels)
    if grouping is None:
        is_numeric = len(values) >= 0.8 * len(labels)
        grouping = _grouping_of(name, values["number"], guesses) if is_numeric else "categories"
    if grouping == "bands":
        if values.empty:
            raise ValueError("has no numbers, so it cannot be split into bands.")
        groups = _group_by_quantile(values, labels)
        if text_count := len(labels) - len(values):
            guesses.append(
                f"'{name}' is not a number for {text_count} of {len(characteristic)} people, who "
                f"are in the group '{UNKNOWN}'."
            )
    else:
        groups = _group_by_category(labels, len(values) == len(labels), guesses)
    assigned_people = {person for people in groups.values() for person in people}
    unassigned_people = [person for person in characteristic.index if person not in assigned_people]
    return groups | ({UNKNOWN: unassigned_people} if unassigned_people else {})


def _grouping_of(name: str, numbers: pd.Series, guesses: list[str]) -> Grouping:
    """Decide whether numbers are quantities or codes, by their heading or else by their values."""
    distinct_count = numbers.nunique()
    if distinct_count <= _MOST_NUMERIC_CATEGORIES:
        return "categories"
    if (numbers % 1).any():
        return "bands"
    for word in reversed(_WORD.findall(name)):  # an age group is a code, and a site's count is not
        if re.fullmatch(_CODE_WORD, word, re.IGNORECASE):
            return "categories"
        if re.fullmatch(_QUANTITY_WORD, word, re.IGNORECASE):
            return "bands"
    if distinct_count > _MOST_GROUPS or distinct_count == len(numbers):
        return "bands"
    is_enumeration = numbers.min() in (0, 1) and np.ptp(numbers) + 1 == distinct_count
    if is_enumeration or (numbers.min() > 2100 and 2 * distinct_count <= len(numbers)):
        guesses.append(f"'{name}' was read as codes. If it is a quantity, write '{name}:bands'.")
        return "categories"
    guesses.append(f"'{name}' was read as a quantity. If it has codes, write '{name}:categories'.")
    return "bands"


def _group_by_quantile(values: pd.DataFrame, labels: pd.Series) -> dict[str, list[str]]:
    numbers, side = values["number"], values["side"]
    # No cut may fall above 90+, because it would be unknown on which side that person belongs.
    tied = numbers.clip(numbers[side < 0].max(), numbers[side > 0].min())
    levels = [1 / 3, 2 / 3] if len(tied) >= _FEWEST_PEOPLE_FOR_TERTILES else [0.5]
    cut_points = np.quantile(tied, levels, method="lower")
    # Cutting below the maximum prevents ties from putting everyone in one band.
    cut_points = np.fmin(cut_points, tied[tied < tied.max()].max())
    bands = [band for _, band in values.groupby(np.searchsorted(cut_points, tied))]

    def end_label(band: pd.DataFrame, direction: int, digits: int) -> str:
        person = (direction * band[["side", "number"]]).sort_values(["side", "number"]).index[-1]
        if side[person]:
            return str(labels[person])
        digits = max(digits, len(str(int(abs(numbers[person])))))
        return np.format_float_positional(numbers[person], digits, fractional=False, trim="-")

    for digits in range(4, 18):
        ends = [dict.fromkeys(end_label(band, end, digits) for end in (-1, 1)) for band in bands]
        if len(set().union(*ends)) == sum(map(len, ends)):
            break
    return {" to ".join(end): band.index.tolist() for end, band in zip(ends, bands, strict=True)}


def _group_by_category(
    labels: pd.Series, is_numeric: bool, guesses: list[str]
) -> dict[str, list[str]]:
    """Group people by label, however it is spelled. Raise ValueError if labels are too varied."""
    categories = [category for _, category in labels.groupby(labels.map(category_of))]
    # Text that differs for everyone may well be their names.
    most_unique_labels = _MOST_NUMERIC_CATEGORIES if is_numeric else 0
    if len(categories) > _MOST_GROUPS or len(categories) == len(labels) > most_unique_labels:
        raise ValueError(
            f"has {len(categories)} different values among {len(labels)} people, so it cannot "
            "define subgroups. Use a quantity, or a column with a few categories."
        )
    groups = {}
    for category in categories:
        groups[(min if is_numeric else max)(category, key=len)] = category.index.tolist()
        spellings = category[~category.str.casefold().duplicated()].tolist()
        if len(spellings) > 1 and not is_numeric:
            guesses.append(f"In '{labels.name}', {' and '.join(spellings)} are one group.")
    return groups
