"""Sorts people into groups by one fact about them."""

import numpy as np
import pandas as pd

UNKNOWN = "unknown"
_MOST_GROUPS, _MOST_LEVELS, _PEOPLE_FOR_THIRDS = 12, 3, 12


def grouped(facts: pd.Series) -> dict[str, list[str]]:
    """From text by person to the people in each group. Numbers are cut into halves or thirds."""
    known = facts.dropna().astype(str)
    numbers = pd.to_numeric(known.str.replace(",", "."), errors="coerce")
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) >= 0.8 * len(known) and numbers.nunique() > _MOST_LEVELS:
        shares = [1 / 3, 2 / 3] if len(numbers) >= _PEOPLE_FOR_THIRDS else [0.5]
        cuts = np.quantile(numbers, shares, method="lower")
        cuts = np.minimum(cuts, numbers[numbers < numbers.max()].max())  # or ties leave one band
        bands = numbers.groupby(np.searchsorted(cuts, numbers))
        groups = {_span(own): own.index.tolist() for _, own in bands}
    else:
        spelled = known.groupby(known.str.casefold())
        groups = {own.iloc[0]: own.index.tolist() for _, own in spelled}
        # Text that differs for everyone may well be their names.
        most = _MOST_LEVELS if len(numbers) == len(known) else 0
        if len(groups) > _MOST_GROUPS or len(groups) == len(known) > most:
            raise ValueError(
                f"has {len(groups)} different values among {len(known)} people, which makes no "
                "groups. Use a column of numbers, or of a few kinds."
            )
    placed = {person for people in groups.values() for person in people}
    if rest := [person for person in facts.index if person not in placed]:
        groups[UNKNOWN] = [*groups.get(UNKNOWN, []), *rest]
    return groups


def _span(numbers: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in (numbers.min(), numbers.max())))
