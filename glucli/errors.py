"""Errors that the command line prints without a traceback."""

import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

TERMINAL_WIDTH = 80
_MOST_NAMES_LISTED = 5
_MOST_CHOICES_LISTED = 40
DISCLAIMER = "For research only, never for treatment decisions."


class GlucliError(Exception):
    """The base class of glucli's errors. It is raised directly when a run or a check fails."""

    exit_code = 1


class InputError(GlucliError):
    """A file, flag or setting is invalid. The message says where, and how to correct it."""

    exit_code = 2


class UnavailableError(InputError):
    """A data set or an optional package is not on this machine."""


class MissingExtraError(UnavailableError):
    """Some of a config's models need a package that is not installed."""

    def __init__(self, message: str, models: list[str]) -> None:
        super().__init__(message)
        self.models = models


class FileInUseError(GlucliError, PermissionError):
    """Windows refuses to replace or remove a file, as it does while the file is open in Excel."""


class SettingError(InputError):
    """A setting does not suit the data. The caller adds the config's file name and line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


def suggest(word: object, choices: Iterable[str]) -> str:
    """Return a sentence that names the choice closest to `word`, or else lists the choices."""
    options = list(choices)
    lowercase_options = [option.lower() for option in options]
    matches = get_close_matches(str(word).lower(), lowercase_options, n=1)
    if matches:
        return f"Did you mean '{options[lowercase_options.index(matches[0])]}'?"
    ellipsis = ", ..." if len(options) > _MOST_CHOICES_LISTED else ""
    return f"Choose from: {', '.join(options[:_MOST_CHOICES_LISTED])}{ellipsis}."


def suggest_path(path: Path, names: Iterable[str]) -> str:
    """Suggest a similarly named file in the folder of the missing `path`, or one of `names`."""
    with suppress(OSError):
        neighbours = [entry.name for entry in path.parent.iterdir() if entry.name != path.name]
        if matches := get_close_matches(path.name, neighbours, n=1, cutoff=0.8):
            return f"Did you mean '{path.with_name(matches[0])}'?"
    return suggest(path.stem, names)


def printable(text: str) -> str:
    """Replace the control characters in a user's text, which a terminal would otherwise obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def wrapped(text: str) -> str:
    """Return printable text wrapped to the terminal. Indented lines, such as code, stay whole."""
    columns = os.environ.get("COLUMNS", "")
    width = int(columns) if columns.isdecimal() and int(columns) >= 40 else TERMINAL_WIDTH
    lines = [
        line
        if line.startswith(" ")
        else textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        for line in printable(text).split("\n")
    ]
    return "\n".join(lines)


def first_few(names: Sequence[str]) -> str:
    """List the first few names, and count the others: "a, b, c, d, e and 3 more"."""
    listed = ", ".join(names[:_MOST_NAMES_LISTED])
    unlisted_count = len(names) - _MOST_NAMES_LISTED
    return f"{listed} and {unlisted_count} more" if unlisted_count > 0 else listed
