"""Compressed files, and a zip that holds one table."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from nabcd_report._common import limits
from nabcd_report._common.limits import check_size
from nabcd_report.errors import InputError, quoted

MOST_LAYERS = 3
STREAMS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
NOT_A_TABLE = re.compile(
    r"(.*/)?(\..*|readme.*|licen[cs]e.*|thumbs\.db)|.*\.(pdf|docx?|md|xml|xsl)"
)


def unpack(content: bytes, name: str) -> tuple[bytes, str]:
    """What is inside, and its name."""
    most = limits.FILE_BYTES + 1
    for _ in range(MOST_LAYERS):
        if opener := next((o for start, o in STREAMS.items() if re.match(start, content)), None):
            with opener(io.BytesIO(content)) as packed:
                content, name = packed.read(most), re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
        elif name.lower().endswith(".dsjc") and _is_zlib(content):  # the standard allows it
            unpacker = zlib.decompressobj()
            content = unpacker.decompress(content, most)
            if len(content) < most and not unpacker.eof:
                raise EOFError("the compressed stream ends early")
        elif content.startswith(b"PK\x03\x04") and (member := _only_table(content)):
            content, name = member
        else:
            break
        check_size(len(content))
    return content, name


def _is_zlib(content: bytes) -> bool:
    return len(content) > 2 and content[0] & 0x8F == 8 and int.from_bytes(content[:2]) % 31 == 0


def _only_table(content: bytes) -> tuple[bytes, str] | None:
    """None for a workbook, which is a zip too."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "word/document.xml" in names:
            raise InputError("This is a Word document. Give the data as CSV or as a workbook.")
        if "[Content_Types].xml" in names or "mimetype" in names:
            return None
        tables = [
            each
            for each in archive.infolist()
            if not (each.is_dir() or NOT_A_TABLE.fullmatch(each.filename.lower()))
        ]
        if len(tables) != 1:
            held = quoted(each.filename for each in tables) or "no table"
            raise InputError(f"The zip holds {held}. Give the one table, zipped alone or not.")
        if tables[0].flag_bits & 1:
            raise InputError("The zip is protected by a password. Extract the table first.")
        check_size(tables[0].file_size)
        with archive.open(tables[0]) as packed:
            return packed.read(limits.FILE_BYTES + 1), PurePosixPath(tables[0].filename).name
