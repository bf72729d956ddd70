"""A file that exceeds a size limit is refused by name, in a process limited to 2 GB of memory."""

import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
import xlwt
from pyarrow import parquet

RUN_WITH_MEMORY_LIMIT = (
    "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 1024**3,) * 2);"
    "from glucli.cli.main import main; main()"
)


def write_sparse_ods(path):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    gap = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = (
        f"<table:table-row>{cell}</table:table-row>"
        f'<table:table-row table:number-rows-repeated="1000000">{gap}</table:table-row>'
        f"<table:table-row>{gap}{cell}</table:table-row>"
    )
    table = f'<table:table table:name="a">{rows}</table:table>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content>{table}</office:document-content>",
        )


def write_sparse_xlsx(path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["AX1000000"] = "time", 1
    workbook.save(path)


def write_sparse_xls(path):
    workbook = xlwt.Workbook()
    for number in range(5):
        sheet = workbook.add_sheet(f"s{number}")
        sheet.write(0, 0, "time")
        sheet.write(65535, 255, 1)
    workbook.save(path)


def write_long_parquet(path):
    batch = pa.table(dict.fromkeys(["id", "time", "gl"], np.zeros(1_000_000, np.int8)))
    with parquet.ParquetWriter(path, batch.schema) as writer:
        for _ in range(30):
            writer.write_table(batch)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory limit needs Linux")
@pytest.mark.parametrize(
    ("name", "write_file", "limit"),
    [
        ("a.ods", write_sparse_ods, "4,000,000"),
        ("a.xlsx", write_sparse_xlsx, "4,000,000"),
        ("a.xls", write_sparse_xls, "4,000,000"),
        ("a.parquet", write_long_parquet, "2.0 GB"),
    ],
)
def test_the_refusal_names_the_file_and_the_limit(name, write_file, limit):
    write_file(name)
    process = subprocess.run(
        [sys.executable, "-c", RUN_WITH_MEMORY_LIMIT, "data", "inspect", name],
        capture_output=True,
        text=True,
    )
    assert process.returncode == 2 and name in process.stderr and limit in process.stderr
    assert "Traceback" not in process.stderr and "damaged" not in process.stderr
