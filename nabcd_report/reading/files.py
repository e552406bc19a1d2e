"""Bytes from disk, decompression, and the choice of reader."""

import gzip
import io
import zlib
from dataclasses import replace
from pathlib import Path, PurePath

from nabcd_report._common import limits
from nabcd_report.errors import InputError, SetupError
from nabcd_report.reading.binary import read_parquet, read_sas7bdat, read_transport
from nabcd_report.reading.dataset_json import read_dataset_json
from nabcd_report.reading.delimited import read_delimited
from nabcd_report.reading.table import ReadOptions, Table, check_size
from nabcd_report.reading.workbook import read_workbook

READERS = {
    ".sas7bdat": read_sas7bdat,
    **dict.fromkeys([".xpt", ".xport"], read_transport),
    **dict.fromkeys([".parquet", ".pq"], read_parquet),
    **dict.fromkeys([".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"], read_workbook),
    **dict.fromkeys([".json", ".ndjson", ".dsjc"], read_dataset_json),
}
# A file's first bytes outrank its name.
SIGNATURES = {
    b"PK\x03\x04": read_workbook,
    b"\xd0\xcf\x11\xe0": read_workbook,
    b"PAR1\x15": read_parquet,
    b"HEADER RECORD*******": read_transport,
}


def load(path: Path, options: ReadOptions) -> Table:
    return parse(read_bytes(path), path.name, options)


def read_bytes(path: Path) -> bytes:
    """Read once, so that the bytes that are hashed are the bytes that are analysed."""
    try:
        check_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def parse(content: bytes, name: str, options: ReadOptions) -> Table:
    suffix = PurePath(name.lower().removesuffix(".gz")).suffix
    try:
        content = _decompress(content, suffix)
        if not content.strip():
            raise InputError("The file is empty. Give one row for each patient, under a header.")
        signed = (reader for start, reader in SIGNATURES.items() if content.startswith(start))
        reader = next(signed, READERS.get(suffix, read_delimited))
        if suffix == ".xls" and not content.startswith((*SIGNATURES, b"<")):
            reader = read_delimited  # many systems export text under this name
        if options.sheet is not None and reader is not read_workbook:
            raise InputError("A sheet is named, but this is not a workbook. Leave `sheet` out.")
        table = reader(content, options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except (SetupError, MemoryError):
        raise
    except Exception as error:  # each format's library has errors of its own for a broken file
        raise InputError(
            f"{name}: The file is damaged, or is not in the format that its name says ({error}). "
            "Export it again."
        ) from error
    if not len(table.frame.index):
        raise InputError(f"{name}: The table has no rows. Give one row for each patient.")
    if options.decimal:
        return replace(table, decimal=options.decimal, decimal_is_stated=True)
    return table


def _decompress(content: bytes, suffix: str) -> bytes:
    most = limits.FILE_BYTES + 1
    if content.startswith(b"\x1f\x8b"):
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as packed:
            content = packed.read(most)
    elif suffix == ".dsjc" and content.startswith(b"\x78"):  # the standard allows bare zlib too
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(content, most)
        if len(content) < most and not unpacker.eof:
            raise EOFError("the compressed stream ends early")
    check_size(len(content))
    return content
