"""Decodes text, whichever program saved it, and normalises cells and names."""

import codecs
import re
import unicodedata
from functools import lru_cache

import numpy as np

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GARBLED_BOM = "ï»¿".encode()
_INVISIBLE_CHARACTERS = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_WESTERN_FALLBACK = "glucli-western"


def _decode_as_western(error: UnicodeError) -> tuple[str, int]:
    """Decode only the invalid bytes as Windows-1252, so that a stray byte spoils no UTF-8 text."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN_FALLBACK, _decode_as_western)


def encoding_of(content: bytes, stated: str | None = None) -> str | None:
    """Return the encoding of a byte-order mark, else `stated`, else UTF-16 if zero bytes abound."""
    encoding = next((name for bom, name in _BYTE_ORDER_MARKS if content.startswith(bom)), stated)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def to_utf8(content: bytes, encoding: str | None = None) -> tuple[bytes, bool]:
    """Return the text as UTF-8, and whether its original encoding had to be guessed.

    The returned text has Unix newlines and no byte-order mark. UnicodeError is raised if the bytes
    contradict their byte-order mark or the stated encoding.
    """
    encoding = encoding_of(content, encoding)
    is_guess = False
    if encoding:
        content = content.decode(encoding).encode()
    elif not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            content = content.decode(errors=_WESTERN_FALLBACK).encode()
            is_guess = True
    while content.startswith((codecs.BOM_UTF8, _GARBLED_BOM)):
        content = content.removeprefix(codecs.BOM_UTF8).removeprefix(_GARBLED_BOM)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a"), is_guess


def count_byte(text: bytes, byte: bytes, start: int = 0) -> int:
    """Count one byte from `start` on, several times faster than `bytes.count` in a large file."""
    codes = np.frombuffer(text, np.uint8)[start:]
    blocks = np.array_split(codes, 1 + len(codes) // 2**20)  # to limit the size of each mask
    return sum(int(np.count_nonzero(block == ord(byte))) for block in blocks)


def count_lines(text: bytes, start: int = 0) -> int:
    """Count the lines from byte `start` on, including a last one without a newline."""
    return count_byte(text, b"\n", start) + (0 if text.endswith(b"\n") else 1)


def tidy(cell: str) -> str:
    """Strip extra spaces, invisible characters and a spreadsheet's text quoting from a cell."""
    cell = _INVISIBLE_CHARACTERS.sub("", unicodedata.normalize("NFKC", cell))
    cell = cell.replace("−", "-").strip()
    return " ".join(cell.removeprefix("=").strip("\"'").split())


@lru_cache(maxsize=4096)  # each header is tried against every layout
def key(text: str) -> str:
    """Normalise a name for matching: keep only letters and digits, lower-cased and unaccented."""
    text = unicodedata.normalize("NFKD", text.replace("ï»¿", "").casefold())
    return "".join(filter(str.isalnum, text))


def natural(text: str) -> list[tuple[int, str]]:
    """Return a natural sort key, which puts 'Subject 2' before 'Subject 10'."""
    parts = re.split(r"([0-9]{1,18})", text)
    return [(int(part) if index % 2 else -1, part) for index, part in enumerate(parts)]
