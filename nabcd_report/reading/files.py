"""Knowing a file by its first bytes, and the choice of reader."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path, PurePath

from nabcd_report._common import corrections
from nabcd_report._common.disk import read_bytes
from nabcd_report.errors import InputError, SetupError, doubt
from nabcd_report.reading.archives import unpack
from nabcd_report.reading.table import FileTable, ReadOptions, naming

# Each reader is named as module.function, and imported only when its format is met.
TEXT, WORKBOOK = "delimited.read_delimited", "workbook.read_workbook"
R_DATA = "r_data.read_r_data"
READERS = {  # the first bytes, and the names to go by when those say nothing
    WORKBOOK: (rb"PK\x03\x04|\xd0\xcf\x11\xe0", ".xlsx .xlsm .xlsb .ods"),
    "parquet.read_parquet": (rb"PAR1\x15", ".parquet .pq"),
    "readstat.read_transport": (rb"HEADER RECORD\*{7}", ".xpt .xport"),
    "readstat.read_sas7bdat": (rb"\0{12}\xc2\xea\x81\x60", ".sas7bdat"),
    "readstat.read_spss": (rb"\$FL[23]@", ".sav .zsav"),
    "readstat.read_stata": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", ".dta"),
    R_DATA: (rb"RD[XA][23]\r?\n|X\n\0\0\0|A\r?\n[23]\r?\n\d{6}", ".rds .rda .rdata"),
    "dataset_json.read_dataset_json": (rb'(\xef\xbb\xbf)?\s*\[?\s*\{\s*"', ".json .ndjson .dsjc"),
}
# These formats have no mark at their end, so a file whose last part is zero bytes still reads.
READ_DESPITE_ZEROS = (TEXT, "readstat.read_transport", "readstat.read_spss", "readstat.read_stata")
MOST_ROWS_OF_PADDING = 5  # some exporters fill their last block with zeros
UNSUPPORTED = {
    rb"\*\*COMPRESSED\*\*": "from PROC CPORT, not the XPORT engine",
    rb"\0{12}\xc2\xea\x81\x63": "a SAS catalog",
    rb".{40}ASCII SPSS PORT FILE": "an SPSS portable file",
    rb"%PDF-": "a PDF",
    rb"\{\\rtf": "an RTF document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml)": "an HTML or XML document",
    rb"SQLite format 3": "an SQLite database",
    rb"\0\x01\0\0Standard (Jet|ACE)": "an Access database",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d": "a MATLAB file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"\x80[\x02-\x05][\x95c}\]]": "a Python pickle",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb".{257}ustar[\0 ]": "a tar archive",
    rb"\x89PNG|\xff\xd8\xff": "an image",
    rb"\xd0\xcf\x11\xe0.*E\0n\0c\0r\0y\0p\0t\0i\0o\0n\0I\0": "a workbook with a password",
}


def load(path: Path, options: ReadOptions) -> FileTable:
    return parse(read_bytes(path), path.name, options)


def parse(content: bytes, name: str, options: ReadOptions) -> FileTable:
    with naming(name):
        try:
            unpacked = unpack(content, name)
            table = _parse(unpacked.content, unpacked.name, options)
        except (InputError, SetupError, MemoryError):
            raise
        except Exception as error:  # each format's library has errors of its own for a broken file
            raise InputError(
                f"The file is damaged, or is not in the format that its name says ({error}). "
                "Export it again."
            ) from error
        if not len(table.frame.index):
            raise InputError("The table has no rows. Give one row for each patient.")
    if unpacked.was_padded:
        table.corrections.add(corrections.LATER_STREAM)
    if table.detected.get("encoding") == "cp949" and not options.encoding:
        table.corrections.add(corrections.KOREAN)
    if options.decimal:
        return replace(table, decimal=options.decimal, decimal_is_stated=True)
    return table


def _parse(content: bytes, name: str, options: ReadOptions) -> FileTable:
    if not content or content.isspace():
        raise InputError("The file is empty. Give one row for each patient, under a header.")
    for start, kind in UNSUPPORTED.items():
        if re.match(start, content, re.DOTALL):
            raise InputError(
                f"This file is {kind}, which cannot be read. Save the table as CSV, or as another "
                "of the formats in docs/input.md."
            )
    reader = _reader_for(content, name)
    if options.sheet is not None and reader not in (WORKBOOK, R_DATA):
        raise InputError("A sheet is named, but this is not a workbook. Leave `sheet` out.")
    if (options.header_row or options.skip_rows) and reader not in (WORKBOOK, TEXT):
        raise InputError("This format names its own columns. Leave header_row and skip_rows out.")
    module, function = reader.split(".")
    table: FileTable = getattr(import_module(f"{__package__}.{module}"), function)(content, options)
    if reader in READ_DESPITE_ZEROS:
        _doubt_zeros_at_the_end(content, name, len(table.frame))
    return table


def _doubt_zeros_at_the_end(content: bytes, name: str, n_rows: int) -> None:
    """Warn of a copy that stopped part of the way, and left the rest of the file as zero bytes."""
    n_filled = len(content.rstrip(b"\0"))
    n_zeros, bytes_a_row = len(content) - n_filled, n_filled / (n_rows + 1)
    if n_zeros > MOST_ROWS_OF_PADDING * bytes_a_row:
        doubt(
            f"The last {n_zeros:,} of the {len(content):,} bytes of {name} are zeros, as in a file "
            "that was only partly copied. Patients may be missing.",
            "Copy or export the file again.",
        )


def _reader_for(content: bytes, name: str) -> str:
    for reader, (start, _) in READERS.items():
        if re.match(start, content):
            return reader
    for reader, (_, suffixes) in READERS.items():
        if PurePath(name.lower()).suffix in suffixes.split():
            return reader
    return TEXT
