"""Matches the ids of another table to the people of a cohort."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from glucli.data.recording import Cohort
from glucli.reading.containers.sheet import Sheet, positions_in
from glucli.reading.containers.text import key, tidy
from glucli.reading.plain import roles

MOST_IDS = 10_000
_PERSON_HEADER = "|".join(
    [*roles.NAMES["subject"], f"({roles.PEOPLE}).*(id|code|number)", "file(name)?"]
)
_OTHER_ID_HEADER = f"({roles.PEOPLE}).*|.*id"


@dataclass(frozen=True)
class IdColumn:
    """A column whose cells match some of a cohort's people."""

    position: int
    header: str
    ids: list[str]
    subject_of_id: dict[str, str]
    is_exact: bool
    """Whether whole ids match, and not only the numbers in them."""

    @property
    def row_subjects(self) -> list[str | None]:
        return [self.subject_of_id.get(identifier) for identifier in self.ids]

    @property
    def people_count(self) -> int:
        return len(set(self.subject_of_id.values()))

    @property
    def strength(self) -> tuple[bool, bool, bool]:
        """How good the evidence is. Any column of small numbers equals some numeric ids."""
        names_people = bool(re.fullmatch(_PERSON_HEADER, key(self.header)))
        is_distinctive = not all(_normalised(name).isdecimal() for name in self.subject_of_id)
        return (
            self.is_exact and (names_people or is_distinctive),
            names_people,
            bool(re.fullmatch(_OTHER_ID_HEADER, key(self.header))) or names_people,
        )

    def rivals(self, best: "IdColumn") -> bool:
        """Return whether this column is as plausible as `best`, but gives a person another row."""
        pairs = list(zip(self.row_subjects, best.row_subjects, strict=True))
        agreed = {subject for subject, other in pairs if subject == other}
        disputed = set(self.subject_of_id.values()) & set(best.subject_of_id.values()) - agreed
        return (
            self.strength == best.strength
            and 2 * self.people_count >= best.people_count
            and len(set(self.ids)) >= len(set(best.ids)) / 2
            and bool(disputed or any(all(pair) and pair[0] != pair[1] for pair in pairs))
        )


def id_columns(sheet: Sheet, cohort: Cohort, named: Sequence[int] = ()) -> list[IdColumn]:
    """Return the columns that match any people, with the most plausible first.

    If the user has `named` some columns, only those are tried.
    """
    headed = named or positions_in(sheet.header, f"{_PERSON_HEADER}|{_OTHER_ID_HEADER}")
    columns = []
    for position in named or range(len(sheet.header)):
        column = sheet.peek(position)
        # Beside a heading for ids, another column must spell the ids to be believed.
        needs_exact_match = bool(headed) and position not in headed
        if needs_exact_match and len(column.distinct.cells) > MOST_IDS:
            continue
        cells = [tidy(cell) for cell in column.distinct.cells]
        if matches := match_ids(cells, cohort):
            ids, is_exact = column.map(cells, object).tolist(), bool(match_whole_ids(cells, cohort))
            id_column = IdColumn(position, column.header, ids, matches, is_exact)
            if id_column.strength[0] or not needs_exact_match:
                columns.append(id_column)
    most_people = max((column.people_count for column in columns), default=0)

    def rank(column: IdColumn) -> tuple[bool | int, ...]:
        # A column of remarks may mention an id or two.
        is_plausible = column.strength[1] or 2 * column.people_count >= most_people
        return is_plausible, *column.strength, column.people_count

    return sorted(columns, key=rank, reverse=True)


def _normalised(name: str) -> str:
    """Normalise an id, so that P1 equals p1 and P-01, and 007 equals a spreadsheet's 7 or 7.0."""
    padding = r"^0+(?=\d+$)|(?<=[^\W\d_])[-_ ]?0*(?=\d+$)|(?<=\d)\.0$"
    return re.sub(padding, "", tidy(name)).casefold()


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

    Ids are matched by their numbers alone, as UoMGlucose2301 is with 2301, only if no id matches
    in full. People whom a selection left out are matched too, so that nobody else takes their row.
    """
    ids = list(dict.fromkeys(ids))
    real_names = [pair for pair in _names(cohort) if pair[0] not in cohort.pseudonyms]
    return match_whole_ids(ids, cohort) or _match(ids, real_names, _numbers)


def match_whole_ids(ids: Iterable[str], cohort: Cohort) -> dict[str, str]:
    """Map each id to the subject that it spells, or whose device export it names."""
    ids, names = list(dict.fromkeys(ids)), _names(cohort)
    return _match(ids, names, _normalised) | _match(ids, names, str)


def _names(cohort: Cohort) -> list[tuple[str, str]]:
    """Return pairs of name and subject. A pseudonym also goes by the names of its files."""
    file_names = [
        (name, subject)
        for subject in cohort.pseudonyms
        for path in cohort.files.get(subject, [])
        for name in (path.stem, path.name)
    ]
    return [(subject, subject) for subject in cohort.people_read or cohort.subjects] + file_names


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
