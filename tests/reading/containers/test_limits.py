"""A file past a limit is refused by name, in a process that has 2 GB."""

import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
import xlwt
from pyarrow import parquet

CAPPED = (
    "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 1024**3,) * 2);"
    "from glucli.cli.main import main; main()"
)


def far_ods(path):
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


def far_xlsx(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["AX1000000"] = "time", 1
    book.save(path)


def far_xls(path):
    book = xlwt.Workbook()
    for number in range(5):
        sheet = book.add_sheet(f"s{number}")
        sheet.write(0, 0, "time")
        sheet.write(65535, 255, 1)
    book.save(path)


def long_parquet(path):
    batch = pa.table(dict.fromkeys(["id", "time", "gl"], np.zeros(1_000_000, np.int8)))
    with parquet.ParquetWriter(path, batch.schema) as writer:
        for _ in range(30):
            writer.write_table(batch)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize(
    ("name", "make", "limit"),
    [
        ("a.ods", far_ods, "4,000,000"),
        ("a.xlsx", far_xlsx, "4,000,000"),
        ("a.xls", far_xls, "4,000,000"),
        ("a.parquet", long_parquet, "2.0 GB"),
    ],
)
def test_the_refusal_names_the_file_and_the_limit(name, make, limit):
    make(name)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "data", "inspect", name], capture_output=True, text=True
    )
    assert done.returncode == 2 and name in done.stderr and limit in done.stderr
    assert "Traceback" not in done.stderr and "damaged" not in done.stderr
