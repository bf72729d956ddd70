"""Text from bytes, whichever program saved them."""

import codecs
import re
import unicodedata
from functools import lru_cache

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GARBLED_MARK = "ï»¿".encode()
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_WESTERN = "glucli-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Only the bytes that are not UTF-8, so that one stray byte spoils no other letter."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def encoding_of(content: bytes, stated: str | None = None) -> str | None:
    """By a byte-order mark, else as stated, else by the zero bytes of UTF-16."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), stated)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def to_utf8(content: bytes, encoding: str | None = None) -> tuple[bytes, bool]:
    """UTF-8 with plain newlines and no byte-order mark, and whether the encoding was a guess.

    Raises UnicodeError where the bytes contradict their own mark or the stated encoding.
    """
    encoding, guessed = encoding_of(content, encoding), False
    if encoding:
        content = content.decode(encoding).encode()
    elif not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            content, guessed = content.decode(errors=_WESTERN).encode(), True
    while content.startswith((codecs.BOM_UTF8, _GARBLED_MARK)):
        content = content.removeprefix(codecs.BOM_UTF8).removeprefix(_GARBLED_MARK)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a"), guessed


def tidy(cell: str) -> str:
    """A cell without odd spaces, invisible marks or a spreadsheet's guards for text."""
    cell = _INVISIBLE.sub("", unicodedata.normalize("NFKC", cell)).replace("−", "-").strip()
    return " ".join(cell.removeprefix("=").strip("\"'").split())


@lru_cache(maxsize=4096)  # each header is tried against every layout
def key(text: str) -> str:
    """Letters and digits only, in lower case and without accents: what names are matched on."""
    text = unicodedata.normalize("NFKD", text.replace("ï»¿", "").casefold())
    return "".join(filter(str.isalnum, text))


def natural(text: str) -> list[tuple[int, str]]:
    """Sort key that puts 'Subject 2' before 'Subject 10'."""
    parts = re.split(r"([0-9]{1,18})", text)
    return [(int(part) if place % 2 else -1, part) for place, part in enumerate(parts)]
