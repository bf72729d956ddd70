"""Errors that the command line prints without a traceback."""

import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

TERMINAL_WIDTH = 80
_MOST_NAMED = 5
DISCLAIMER = "For research only, never for treatment decisions."


class GlucliError(Exception):
    """A run or a check failed."""

    exit_code = 1


class InputError(GlucliError):
    """A file, flag or setting is wrong. The message names the place and the remedy."""

    exit_code = 2


class UnavailableError(InputError):
    """A data set or an optional package is not on this machine."""


class MissingExtraError(UnavailableError):
    """Some of a config's models need a package that is not installed."""

    def __init__(self, message: str, models: list[str]) -> None:
        super().__init__(message)
        self.models = models


class SettingError(InputError):
    """A setting does not suit the data. Whoever holds the config adds the file and line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


def suggest(word: object, choices: Iterable[str]) -> str:
    """Name the choice that was probably meant, or list them all."""
    options = list(choices)
    close = get_close_matches(str(word).lower(), [option.lower() for option in options], n=1)
    if close:
        return f"Did you mean '{next(o for o in options if o.lower() == close[0])}'?"
    return f"Choose from: {', '.join(options[:40])}{', ...' if len(options) > 40 else ''}."


def printable(text: str) -> str:
    """Users' text can hold control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def wrapped(text: str) -> str:
    """Printable, and broken at spaces to fit a terminal. Indented lines, as of code, stay whole."""
    columns = os.environ.get("COLUMNS", "")
    width = int(columns) if columns.isdecimal() and int(columns) >= 40 else TERMINAL_WIDTH
    lines = [
        line
        if line.startswith(" ")
        else textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        for line in printable(text).split("\n")
    ]
    return "\n".join(lines)


def some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
