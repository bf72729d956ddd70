"""Opens members of a zip archive so that none can take more memory than it declares."""

import bz2
import copy
import lzma
import zipfile
from typing import IO


class UnderstatedError(ValueError):
    """A member holds more than the size that its archive states."""


def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Open a member as a stream that decompresses only as much as is read.

    zipfile does this for deflate, but it decompresses bzip2 and LZMA a whole block at a time.
    """
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        return archive.open(member)
    stored_member = copy.copy(member)
    stored_member.compress_type = zipfile.ZIP_STORED
    stored_member.file_size = member.compress_size
    del stored_member.CRC  # the checksum is that of the decompressed bytes
    compressed = archive.open(stored_member)
    if member.compress_type == zipfile.ZIP_BZIP2:
        return bz2.BZ2File(compressed)
    # The header has a version (2 bytes), a length (2), the properties (1) and dictionary size (4).
    header = compressed.read(9)
    properties = header[4]
    lzma_filter = {
        "id": lzma.FILTER_LZMA1,
        "lc": properties % 9,
        "lp": properties // 9 % 5,
        "pb": properties // 45,
        "dict_size": min(int.from_bytes(header[5:], "little"), max(member.file_size, 4096)),
    }
    return lzma.LZMAFile(compressed, format=lzma.FORMAT_RAW, filters=[lzma_filter])


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Read at most the declared size of a member, and verify its checksum."""
    with open_member(archive, member) as file:
        content = file.read(member.file_size)
        if member.compress_type == zipfile.ZIP_BZIP2 and file.read(1):
            raise UnderstatedError
    if zipfile.crc32(content) != member.CRC:  # type: ignore[attr-defined]
        raise zipfile.BadZipFile
    return content
