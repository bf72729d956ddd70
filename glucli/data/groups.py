"""Divides people into subgroups by one characteristic, such as age or sex."""

import numpy as np
import pandas as pd

UNKNOWN = "unknown"
_MOST_GROUPS = 12
_MOST_NUMERIC_CATEGORIES = 3
_FEWEST_PEOPLE_FOR_TERTILES = 12


def grouped(characteristic: pd.Series) -> dict[str, list[str]]:
    """Return the people in each subgroup, given one characteristic indexed by person.

    A numeric characteristic is split at its median or tertiles. People without a usable value
    form the group `UNKNOWN`.
    """
    labels = characteristic.dropna().astype(str)
    numbers = pd.to_numeric(labels.str.replace(",", "."), errors="coerce")
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) >= 0.8 * len(labels) and numbers.nunique() > _MOST_NUMERIC_CATEGORIES:
        groups = _group_by_quantile(numbers)
    else:
        groups = _group_by_category(labels, is_numeric=len(numbers) == len(labels))
    assigned_people = {person for people in groups.values() for person in people}
    unassigned_people = [person for person in characteristic.index if person not in assigned_people]
    if unassigned_people:
        groups[UNKNOWN] = [*groups.get(UNKNOWN, []), *unassigned_people]
    return groups


def _group_by_quantile(numbers: pd.Series) -> dict[str, list[str]]:
    levels = [1 / 3, 2 / 3] if len(numbers) >= _FEWEST_PEOPLE_FOR_TERTILES else [0.5]
    cut_points = np.quantile(numbers, levels, method="lower")
    # Cutting below the maximum prevents ties from putting everyone in one band.
    cut_points = np.minimum(cut_points, numbers[numbers < numbers.max()].max())
    bands = numbers.groupby(np.searchsorted(cut_points, numbers))
    return {_range_label(band): band.index.tolist() for _, band in bands}


def _group_by_category(labels: pd.Series, is_numeric: bool) -> dict[str, list[str]]:
    """Group people by label, ignoring case. Raise ValueError if the labels are too varied."""
    categories = labels.groupby(labels.str.casefold())
    groups = {category.iloc[0]: category.index.tolist() for _, category in categories}
    # Text that differs for everyone may well be their names.
    most_unique_labels = _MOST_NUMERIC_CATEGORIES if is_numeric else 0
    if len(groups) > _MOST_GROUPS or len(groups) == len(labels) > most_unique_labels:
        raise ValueError(
            f"has {len(groups)} different values among {len(labels)} people, so it cannot define "
            "subgroups. Use a numeric column, or one with a few categories."
        )
    return groups


def _range_label(numbers: pd.Series) -> str:
    lowest, highest = f"{numbers.min():.4g}", f"{numbers.max():.4g}"
    return lowest if lowest == highest else f"{lowest} to {highest}"
