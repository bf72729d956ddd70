"""Opens members of a zip so that none can take more memory than it declares."""

import bz2
import copy
import lzma
import zipfile
from typing import IO


class UnderstatedError(ValueError):
    """A member holds more than the size that its archive states."""


def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """zipfile bounds what it inflates, but unpacks bzip2 and LZMA a whole block at a time."""
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        return archive.open(member)
    packed = copy.copy(member)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, member.compress_size
    del packed.CRC  # which is of the unpacked bytes
    raw = archive.open(packed)
    if member.compress_type == zipfile.ZIP_BZIP2:
        return bz2.BZ2File(raw)
    header = raw.read(9)  # a version, a length, the coder's settings and its dictionary's size
    bits, size = header[4], min(int.from_bytes(header[5:], "little"), max(member.file_size, 4096))
    coder = {"id": lzma.FILTER_LZMA1, "lc": bits % 9, "lp": bits // 9 % 5, "pb": bits // 45}
    return lzma.LZMAFile(raw, format=lzma.FORMAT_RAW, filters=[coder | {"dict_size": size}])


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with open_member(archive, member) as file:
        content = file.read(member.file_size)
        if member.compress_type == zipfile.ZIP_BZIP2 and file.read(1):
            raise UnderstatedError
    if zipfile.crc32(content) != member.CRC:  # type: ignore[attr-defined]
        raise zipfile.BadZipFile
    return content
