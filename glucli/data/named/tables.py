"""Opens the text files of a data set whose layout is known."""

from __future__ import annotations

from glucli.data.files import delimited
from glucli.data.files.sheet import Sheet
from glucli.data.files.sources import Source
from glucli.data.files.text import to_utf8


def first_table(source: Source) -> Sheet:
    for candidate in delimited.candidates(source, to_utf8(source.content)[0]):
        return candidate.read()
    raise source.error("the file has no header. Fetch the data again.")
