"""Opens the text files of a data set whose layout is known."""

from glucli.reading.containers import delimited
from glucli.reading.containers.sheet import Sheet
from glucli.reading.containers.sources import Source
from glucli.reading.containers.text import to_utf8


def first_table(source: Source) -> Sheet:
    for candidate in delimited.candidates(source, to_utf8(source.content)[0]):
        return candidate.read()
    raise source.error("the file has no header. Download the data again.")
