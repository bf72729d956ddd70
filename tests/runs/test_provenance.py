"""Runs become stale when code changes, and only then."""

import hashlib
from pathlib import Path

import pytest

from glucli.runs import provenance

SOURCE = '''"""A module's docstring."""

# A comment with an unclosed ( and a quote: don't.
LIMIT = 70  # mg/dL
"""An attribute's docstring,

on several lines, with "quotes" and an unclosed [."""
COLOUR = "#aaa"
ESCAPED = 'a\\'b # c'
NAMES = [
    "first"
]
PATTERN = (
    """alone on its line"""
)
CONTINUED = \\
    """after a backslash"""
TEXT = """one

# two
"""


def clip(glucose):
    r"""A raw docstring: \\d."""
    if glucose < LIMIT:
        glucose = LIMIT
    return glucose
'''


def digest_of(source, monkeypatch):
    Path("models").mkdir(exist_ok=True)
    Path("models/pretrained.glucli").touch()
    Path("models/example.py").write_bytes(source.encode())
    monkeypatch.setattr(provenance, "PACKAGE", Path())
    return provenance.code_digest.__wrapped__()


@pytest.mark.parametrize(
    ("old", "new", "is_stale"),
    [
        ('"""A module\'s docstring."""\n', "", False),
        ("unclosed ( and", "café", False),
        ("  # mg/dL", "", False),
        ("several lines", "three\nlines", False),
        ("A raw docstring", "Prose", False),
        ("    return", "\n    # Why.\n    return", False),
        ("\n", "\r\n", False),
        ("70", "54", True),
        ("#aaa", "#bbb", True),
        ("# c", "# d", True),
        ("first", "last", True),
        ("alone on", "only on", True),
        ("after a", "behind a", True),
        ("# two", "# three", True),
        ("one\n\n", "one\n", True),
        ("    return", "        return", True),
    ],
)
def test_only_a_change_to_code_changes_the_digest(monkeypatch, old, new, is_stale):
    edited = SOURCE.replace(old, new)
    assert edited != SOURCE and compile(edited, "example.py", "exec")
    assert (digest_of(edited, monkeypatch) != digest_of(SOURCE, monkeypatch)) == is_stale


def test_the_digest_is_of_plain_text_that_no_version_of_python_changes(monkeypatch):
    source = '"""Prose, "quoted"."""\nname = f"{1}"  # prose\n'
    code = f'{provenance.__version__}\nname = f"227b317d22"\n'
    assert digest_of(source, monkeypatch) == hashlib.sha256(code.encode()).hexdigest()[:16]
