"""Matches the ids of another table to the people of a cohort."""

import re
from collections.abc import Callable, Iterable

from glucli.data.recording import Cohort
from glucli.reading.containers.text import tidy


def _plain(name: str) -> str:
    """P1 is p1, and a spreadsheet makes 7 or 7.0 of 007."""
    return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0$", "", tidy(name)).casefold()


def _numbers(name: str) -> str:
    return " ".join(str(int(number)) for number in re.findall(r"\d{1,30}", _plain(name)))


def _same_kind(one: str, other: str) -> bool:
    """UoMGlucose2301 may be 2301 or UoMActivity2301, but CASE01 is not CTRL01."""
    words = (re.search(r"([^\W\d_]*)[-_ ]?\d", name) for name in (one, other))
    starts = {word[1].casefold()[:3] for word in words if word}
    return len(starts - {""}) < 2


def match_ids(ids: Iterable[str], cohort: Cohort) -> dict[str, str]:
    """The person whom each id means, where only one can be meant.

    A device's export is known by the name of its file, since a pseudonym says nothing of whose it
    is. Only where no id matches in full do their numbers decide, as for UoMGlucose2301 and 2301.
    """
    ids = list(dict.fromkeys(ids))
    names = [(name, name) for name in cohort.subjects]
    files = [(path, name) for name in cohort.pseudonyms for path in cohort.files.get(name, [])]
    by_file = [(text, name) for path, name in files for text in (path.stem, path.name)]

    def by(form: Callable[[str], str], known: list[tuple[str, str]]) -> dict[str, str]:
        forms: dict[str, list[tuple[str, str]]] = {}
        for pair in known:
            forms.setdefault(form(pair[0]), []).append(pair)
        meant = {
            one: {subject for name, subject in forms.get(form(one), []) if _same_kind(one, name)}
            for one in ids
        }
        return {one: min(own) for one, own in meant.items() if form(one) and len(own) == 1}

    given = [pair for pair in names if pair[0] not in cohort.pseudonyms]
    return (by(_plain, names + by_file) | by(str, names)) or by(_numbers, given + by_file)
