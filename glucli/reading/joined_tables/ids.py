"""Matches the ids of another table to the people of a cohort."""

import re
from collections.abc import Callable, Iterable

from glucli.data.recording import Cohort
from glucli.reading.containers.text import tidy


def _normalised(name: str) -> str:
    """Normalise an id, so that P1 equals p1, and 007 equals a spreadsheet's 7 or 7.0."""
    return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0$", "", tidy(name)).casefold()


def _numbers(name: str) -> str:
    return " ".join(str(int(number)) for number in re.findall(r"\d{1,30}", _normalised(name)))


def _prefixes_agree(first: str, second: str) -> bool:
    """Return whether the words before the numbers of two ids begin alike, if both have one.

    UoMGlucose2301 agrees with 2301 and with UoMActivity2301, but CASE01 does not with CTRL01.
    """
    matches = (re.search(r"([^\W\d_]*)[-_ ]?\d", name) for name in (first, second))
    prefixes = {match[1].casefold()[:3] for match in matches if match}
    return len(prefixes - {""}) < 2


def match_spellings(ids: Iterable[str], subjects: Iterable[str]) -> dict[str, str]:
    """Map each id to the subject that it equals, exactly or apart from case and leading zeros."""
    ids, names = list(ids), [(subject, subject) for subject in subjects]
    return _match(ids, names, _normalised) | _match(ids, names, str)


def match_ids(ids: Iterable[str], cohort: Cohort) -> dict[str, str]:
    """Map each id to a subject of the cohort, omitting ids that are unmatched or ambiguous.

    A person with a pseudonym is also matched by the names of their device exports. Ids are matched
    by their numbers alone, as UoMGlucose2301 is with 2301, only if no id matches in full.
    """
    ids = list(dict.fromkeys(ids))
    names = [(subject, subject) for subject in cohort.subjects]
    file_names = [
        (name, subject)
        for subject in cohort.pseudonyms
        for path in cohort.files.get(subject, [])
        for name in (path.stem, path.name)
    ]
    real_names = [(name, subject) for name, subject in names if name not in cohort.pseudonyms]
    full_matches = _match(ids, names + file_names, _normalised) | _match(ids, names, str)
    return full_matches or _match(ids, real_names + file_names, _numbers)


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
            subject for name, subject in by_form.get(form, []) if _prefixes_agree(identifier, name)
        }
        if form and len(subjects) == 1:
            matches[identifier] = subjects.pop()
    return matches
