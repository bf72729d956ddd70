"""Kinds of file that glucli knows and does not read, each with the way to a CSV file."""

import re

# What it is, its suffixes, how its bytes begin, and what to do.
_KINDS = (
    (
        "an R data file",
        ".rds .rda .rdata",
        rb"RD[XAB]\d\n|X\n\0\0\0",
        'In R, load it with readRDS() or load(), then write.csv(x, "data.csv", row.names = FALSE).',
    ),
    ("a MATLAB file", ".mat", rb"MATLAB \d", "In MATLAB, save it as CSV with writetable()."),
    ("an HDF5 file", ".h5 .hdf5", rb"\x89HDF", "Save its table as CSV or Parquet."),
    ("a Feather file", ".feather .arrow", rb"ARROW1|FEA1", "Save it as Parquet or CSV."),
    (
        "a Python pickle, which could run code",
        ".pkl .pickle",
        rb"\x80[\x02-\x05]",
        "If you trust it, load it in Python and save it with to_csv().",
    ),
    ("a NumPy file", ".npy .npz", rb"\x93NUMPY", "Save it as CSV, with a header and times."),
    ("an Access database", ".mdb .accdb", rb"\0\x01\0\0Standard", "Export its tables as CSV."),
    ("a PDF report", ".pdf", rb"%PDF-", "Export the data themselves as CSV from the same app."),
    (
        "an archive other than zip or gzip",
        ".7z .rar .bz2 .xz .tar",
        rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|(?s:.{257})ustar",
        "Unpack it, and give the folder.",
    ),
)


def refusal(suffix: str, content: bytes) -> str:
    """Why such a file is not read, or nothing if it is none of these."""
    binary = not content or b"\0" in content[:1000]
    for what, suffixes, start, advice in _KINDS:
        if re.match(start, content) or (binary and suffix.lower() in suffixes.split()):
            return f"this is {what}, and glucli reads none. {advice}"
    return ""
