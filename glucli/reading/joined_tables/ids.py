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


def match_spellings(ids: Iterable[str], subjects: Iterable[str]) -> dict[str, str]:
    """Return the subject that each id spells, exactly or but for case and leading zeros."""
    ids, names = list(ids), [(subject, subject) for subject in subjects]
    return _match(ids, names, _plain) | _match(ids, names, str)


def match_ids(ids: Iterable[str], cohort: Cohort) -> dict[str, str]:
    """Return the person whom each id means, where only one can be meant.

    A device's export is known by the name of its file, since a pseudonym says nothing of whose it
    is. Only where no id matches in full do their numbers decide, as for UoMGlucose2301 and 2301.
    """
    ids = list(dict.fromkeys(ids))
    names = [(subject, subject) for subject in cohort.subjects]
    file_names = [
        (name, subject)
        for subject in cohort.pseudonyms
        for path in cohort.files.get(subject, [])
        for name in (path.stem, path.name)
    ]
    real_names = [pair for pair in names if pair[0] not in cohort.pseudonyms]
    in_full = _match(ids, names + file_names, _plain) | _match(ids, names, str)
    return in_full or _match(ids, real_names + file_names, _numbers)


def _match(
    ids: list[str], names: list[tuple[str, str]], normalise: Callable[[str], str]
) -> dict[str, str]:
    """Match each id that equals the name of just one subject, given pairs of name and subject."""
    by_form: dict[str, list[tuple[str, str]]] = {}
    for name, subject in names:
        by_form.setdefault(normalise(name), []).append((name, subject))
    matches = {}
    for identifier in ids:
        form = normalise(identifier)
        subjects = {
            subject for name, subject in by_form.get(form, []) if _same_kind(identifier, name)
        }
        if form and len(subjects) == 1:
            matches[identifier] = subjects.pop()
    return matches
