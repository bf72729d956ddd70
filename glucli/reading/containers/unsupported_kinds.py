"""File types that glucli recognises but does not read, each with advice on converting it."""

import re

# The description, the suffixes, a pattern for the first bytes, and the advice.
_FILE_TYPES = (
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
        "a Python pickle (loading one can run code)",
        ".pkl .pickle",
        rb"\x80[\x02-\x05]",
        "If you trust it, load it in Python and save it with to_csv().",
    ),
    ("a NumPy file", ".npy .npz", rb"\x93NUMPY", "Save it as CSV, with a header and times."),
    ("an Access database", ".mdb .accdb", rb"\0\x01\0\0Standard", "Export its tables as CSV."),
    ("a PDF report", ".pdf", rb"%PDF-", "Export the underlying data as CSV from the same app."),
    (
        "an archive other than zip or gzip",
        ".7z .rar .bz2 .xz .tar",
        rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|(?s:.{257})ustar",
        "Unpack it, and give the folder.",
    ),
)


def refusal(suffix: str, content: bytes) -> str:
    """Return the message that explains an unsupported file type, or "" for any other file."""
    is_binary = not content or b"\0" in content[:1000]
    for description, suffixes, signature, advice in _FILE_TYPES:
        if re.match(signature, content) or (is_binary and suffix.lower() in suffixes.split()):
            return f"this is {description}, which glucli does not read. {advice}"
    return ""
