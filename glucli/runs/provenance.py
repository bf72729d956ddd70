"""Which software produced a result."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from importlib import metadata

from glucli.utils.paths import PACKAGE
from glucli.version import __version__

_FORECASTING_PACKAGES = (
    "numerics",
    "data",
    "reading",
    "datasets",
    "preprocessing",
    "models",
    "metrics",
    "schemes",
    "config",
    "runs",
    "experiment",
)
_LIBRARIES = (
    *("numpy", "scipy", "pandas", "numba", "statsmodels", "pmdarima"),
    *("arch", "nolds", "lightgbm", "scikit-learn", "torch", "statsforecast"),
    *("chronos-forecasting", "transformers"),
)
# `ast` and `tokenize` are ten times slower, and their output varies with the version of Python.
# Possessive quantifiers are avoided, because Python 3.11.2 matches them wrongly.
_STRING_FORMS = (r'"""[^"\\]*(?:(?:\\.|"(?!""))[^"\\]*)*"""', r'"[^"\\]*(?:\\.[^"\\]*)*"')
_COMMENT_OR_STRING = re.compile(
    "|".join([r"#[^\n]*", *_STRING_FORMS, *(form.replace('"', "'") for form in _STRING_FORMS)]),
    re.DOTALL,
)
_LINE_OF_ONE_STRING = re.compile(r'(\n(?<!\\\n) *r?"\w*"(?=\n))')


def _without_prose(source: str) -> str:
    """Drop comments, docstrings and blank lines from source that is valid in Python 3.11.

    The other strings become hexadecimal, so that their brackets and line breaks are not counted.
    """
    code = _COMMENT_OR_STRING.sub(
        lambda match: "" if match[0][0] == "#" else f'"{match[0].encode().hex()}"', source
    )
    lines = filter(None, map(str.rstrip, code.split("\n")))
    kept, open_brackets = [], 0
    for number, piece in enumerate(_LINE_OF_ONE_STRING.split("\n".join(["", *lines, ""]))):
        is_docstring = number % 2 and not open_brackets
        if not is_docstring:
            kept.append(piece)
            open_brackets += sum(map(piece.count, "([{")) - sum(map(piece.count, ")]}"))
    return "".join(kept)


@cache
def code_digest() -> str:
    """Return a digest of the version and of all the code that affects forecasts."""
    digest = hashlib.sha256(__version__.encode())
    for package in _FORECASTING_PACKAGES:
        for path in sorted((PACKAGE / package).rglob("*.py"), key=lambda path: path.parts):
            digest.update(_without_prose(path.read_text("utf-8")).encode())
    digest.update((PACKAGE / "models" / "pretrained.glucli").read_bytes())
    return digest.hexdigest()[:16]


@cache
def library_versions() -> dict[str, str]:
    versions = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
