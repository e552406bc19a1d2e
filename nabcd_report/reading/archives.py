"""Compressed files, and a zip that holds one table."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nabcd_report._common import corrections, limits
from nabcd_report._common.limits import check_size
from nabcd_report.errors import InputError, quoted

MOST_LAYERS = 3
GZIP = rb"\x1f\x8b"
DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    rb"BZh[1-9]1AY&SY": bz2.BZ2Decompressor,
    rb"\xfd7zXZ\x00": lzma.LZMADecompressor,
}
PADDING = b"\0\x1a\r\n "
CHUNK = 2**16  # bytes
NOT_A_TABLE = re.compile(r"\..*|readme.*|licen[cs]e.*|thumbs\.db|.*\.(pdf|docx?|md|xml|xsl)")


@dataclass
class Unpacked:
    content: bytes
    name: str
    was_padded: bool = False  # between two streams


def unpack(content: bytes, name: str) -> Unpacked:
    most, was_padded = limits.FILE_BYTES + 1, False
    for _ in range(MOST_LAYERS):
        inner_name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
        kinds = [kind for start, kind in DECOMPRESSORS.items() if re.match(start, content)]
        if kinds:
            content, was_padded = _every_stream(content, kinds[0])
            name = inner_name
        elif re.match(GZIP, content):
            with gzip.open(io.BytesIO(content)) as packed:
                content, name = packed.read(most), inner_name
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
    return Unpacked(content, name, was_padded)


def _every_stream(packed: bytes, decompressor: Callable[[], Any]) -> tuple[bytes, bool]:
    """The content, and whether padding stood between its streams.

    By hand, because `bz2.open` and `lzma.open` stop without a word at a later stream that fails.
    """
    content, position, was_padded = bytearray(), 0, False
    while position < len(packed):
        stream, is_first = decompressor(), position == 0
        while not stream.eof:
            chunk = packed[position : position + CHUNK]
            if not chunk:
                raise EOFError("the compressed stream ends early")
            position += len(chunk)
            try:
                content += stream.decompress(chunk, limits.FILE_BYTES + 1 - len(content))
            except (OSError, lzma.LZMAError) as error:
                if is_first:
                    raise
                raise corrections.Corrected(
                    f"A later part of the compressed file is damaged ({error}). Copy it again.",
                    corrections.LATER_STREAM,
                ) from error
            check_size(len(content))
        position -= len(stream.unused_data)
        padded_from = position
        while position < len(packed) and packed[position] in PADDING:
            position += 1
        was_padded |= padded_from < position < len(packed)
    return bytes(content), was_padded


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
            if not (each.is_dir() or NOT_A_TABLE.fullmatch(_name_of(each).lower()))
        ]
        if len(tables) != 1:
            held = quoted(each.filename for each in tables) or "no table"
            raise InputError(f"The zip holds {held}. Give the one table, zipped alone or not.")
        if tables[0].flag_bits & 1:
            raise InputError("The zip is protected by a password. Extract the table first.")
        check_size(tables[0].file_size)
        with archive.open(tables[0]) as packed:
            return packed.read(limits.FILE_BYTES + 1), _name_of(tables[0])


def _name_of(member: zipfile.ZipInfo) -> str:
    """Without its folders. Those of a hidden folder are named for it, and so are hidden too."""
    parts = [part for part in re.split(r"[/\\]", member.filename) if part not in ("", ".", "..")]
    return next((part for part in parts if part.startswith(".")), parts[-1] if parts else ".")
