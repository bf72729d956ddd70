"""Quotes the commands that messages suggest, so that they can be pasted into the user's shell."""

import re
import shlex
import sys


def for_shell(*words: object) -> str:
    """Join the words of a command, with quotes where they are needed."""
    quote = _quote_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(quote(str(word)) for word in words)


def _quote_for_windows(word: str) -> str:
    """Use double quotes, the only kind that both cmd.exe and PowerShell understand."""
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    # A backslash is special only before a quote, which includes the closing one.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'
