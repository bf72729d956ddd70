import io
import struct
import tracemalloc
import zipfile

import pytest

from glucli.utils.zips import UnderstatedError, read_member

METHODS = [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def zip_bytes(content, method):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.writestr("a.csv", content)
    return bytearray(buffer.getvalue())


def read_first_member(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return read_member(archive, archive.infolist()[0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("row_count", [0, 1, 30_000])
def test_a_member_reads_as_it_was_written(method, row_count):
    text = "".join(f"{row},{row * row % 397}\n" for row in range(row_count)).encode()
    assert read_first_member(zip_bytes(text, method)) == text


@pytest.mark.parametrize("method", METHODS)
def test_a_member_that_understates_its_size_is_never_unpacked(method):
    content = zip_bytes(bytes(30_000_000), method)
    # Overwrite the uncompressed size in the central directory.
    struct.pack_into("<I", content, content.rfind(b"PK\x01\x02") + 24, 1000)
    tracemalloc.start()
    with pytest.raises((UnderstatedError, zipfile.BadZipFile)):
        read_first_member(content)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 10_000_000
