"""Finds the tables that hold exogenous inputs, or says why an input's table cannot be used."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from glucli.data import limits
from glucli.errors import InputError, SettingError, suggest
from glucli.reading.containers import any_table
from glucli.reading.containers.sheet import Candidate
from glucli.reading.containers.sources import Source, sources_at
from glucli.reading.containers.text import key, tidy
from glucli.reading.options import ReadOptions, remedy
from glucli.reading.plain import roles
from glucli.reading.plain.time_column import dated_columns, names_utc, with_time_named

_END_HEADER = (
    "(interval|period)?(end|stop|to)(date)?(time|timestamp|ts)?(utc|gmt|local)?|(date)?timeend"
)
_TIME_HEADER = ".*(time|timestamp|ts|minute|hour)(utc|gmt|local)?"
_UNIX_HEADER = "(time|timestamp)?(unix|epoch)(time|timestamp)?(s|ms|seconds)?"


@dataclass(frozen=True)
class InputTable:
    """A table that has a time column and at least one of the requested inputs."""

    source: Source
    candidate: Candidate
    positions: dict[str, int]
    """The column position of each input that the table has."""
    time_header: str
    """The heading of the time column, as the file has it."""

    @property
    def is_dated_by_end(self) -> bool:
        return bool(re.fullmatch(_END_HEADER, key(self.time_header)))


def find_inputs(
    data_paths: Sequence[Path | Source],
    input_paths: Sequence[Path],
    names: Sequence[str],
    options: ReadOptions,
) -> tuple[list[InputTable], list[str]]:
    """Return the tables that hold the named inputs, and warnings of files that were unusable.

    An input that is in no table raises an error.
    """
    if not names:
        return [], []
    tables: dict[tuple[str, str, str], InputTable] = {}  # a file may lie under both paths
    headers: list[str] = []
    time_headers: list[str] = []
    failed: list[tuple[Source, InputError]] = []
    for path in [*data_paths, *input_paths]:
        for source in [path] if isinstance(path, Source) else sources_at(path, failed):
            try:
                for table in _tables_in(source, names, options, headers, time_headers):
                    candidate = table.candidate
                    tables[str(source.path), candidate.sheet_name, repr(candidate.header)] = table
            except InputError as error:
                failed.append((source, error))
    for name in names:
        if not any(name in table.positions for table in tables.values()):
            hint = suggest(name, dict.fromkeys(headers)) if headers else ""
            problem = (
                f"no table with a time column has a column '{name}'. {hint} "
                f"If it is in another file, give {remedy('input_files', 'PATH')}."
            )
            if failed:
                causes = "\n".join(dict.fromkeys(str(error) for _, error in failed[:5]))
                problem = f"no usable table has a column '{name}'.\n{causes}"
            raise SettingError("dataset.inputs", problem)
    # The readers of glucose report the files under the other paths.
    unusable_count = sum(
        any(Path(source.path).is_relative_to(path) for path in input_paths) for source, _ in failed
    )
    warning = (
        f"Files of exogenous inputs that could not be used: {unusable_count}. To see why, give "
        "one of them alone as --input-files."
    )
    warnings = [warning] if unusable_count else []
    are_inputs_utc = all(names_utc(table.time_header) for table in tables.values())
    if not options.timezone and not are_inputs_utc and any(map(names_utc, time_headers)):
        warnings.append(
            "A heading says that some times are in UTC, but the inputs' heading does not. If the "
            f"inputs' times are local, give their zone with {remedy('timezone', 'ZONE')}."
        )
    return list(tables.values()), warnings


def _tables_in(
    source: Source,
    names: Sequence[str],
    options: ReadOptions,
    headers: list[str],
    time_headers: list[str],
) -> Iterator[InputTable]:
    """Yield a file's tables of inputs, and list the headers of all its tables that have times."""
    if not source.is_data:
        return
    has_table, untimed_header = False, None
    for original in any_table.candidates(source, options.encoding):
        candidate = _with_time(original, options)
        matches = {name: roles.chosen_in(candidate.header, name)[0] for name in names}
        positions = {name: columns[0] for name, columns in matches.items() if columns}
        if not (time_positions := roles.positions(candidate.header, "time", options)):
            untimed_header = untimed_header or (original.header if positions else None)
            continue
        headers += map(tidy, candidate.header)
        if len(time_positions) == 1 and not positions:
            time_headers.append(candidate.header[time_positions[0]])
        if repeated := [name for name, columns in matches.items() if len(columns) > 1]:
            raise source.error(f"several columns are called '{repeated[0]}'. Rename all but one.")
        if positions:
            has_table = True
            yield InputTable(source, candidate, positions, tidy(original.header[time_positions[0]]))
    if untimed_header and not has_table:
        raise source.error(
            "it is not clear which column has the times. Call the column that says when each "
            "value was known 'time'."
        )
    first_line = source.content[:1_000_000].partition(b"\n")[0]
    is_text_table = source.path.suffix.lower() in (".csv", ".tsv", ".txt")
    if is_text_table and max(map(first_line.count, b",;\t|")) >= limits.COLUMNS:
        raise source.error(f"the table has more than {limits.COLUMNS:,} columns. Remove some.")


def _with_time(table: Candidate, options: ReadOptions) -> Candidate:
    """Name the time column. Of an interval's two times it is the end, when the value is known."""
    table = with_time_named(table, options)
    if roles.positions(table.header, "time", options):
        return table
    # The first rows may all have one time, as when a watch lists several activities in each block.
    dated = dated_columns(table.header, table.below[:1])
    positions = [
        position
        for position, heading in enumerate(table.header)
        if re.fullmatch(_END_HEADER if position in dated else _UNIX_HEADER, key(heading))
    ]
    if not positions and re.fullmatch(_TIME_HEADER, key(table.header[dated[0]]) if dated else ""):
        positions = dated
    if len(positions) != 1:
        return table
    header = [
        "time" if position in positions else name for position, name in enumerate(table.header)
    ]
    return replace(table, header=header, read=lambda: replace(table.read(), header=header))
