"""SAS, SPSS and Stata files, through pyreadstat."""

import datetime as dt
import io
import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import pyreadstat

from nabcd_report._common import corrections, limits
from nabcd_report._common.cells import clean_label, is_numeric, widened
from nabcd_report._common.encoding import decode_fields
from nabcd_report._common.limits import check_size
from nabcd_report.errors import InputError
from nabcd_report.reading.table import FileTable, ReadOptions, typed_table

TRANSPORT_RECORD = 80  # bytes
ROW_COUNT = re.compile(rb"HEADER RECORD\*{7}OBSV8 +HEADER RECORD!{7} *(\d{1,15}) ")
PLAIN_FORMAT = re.compile(r"(BEST|F|%-?)?[\d.]*[gf]?c?", re.IGNORECASE)
LABEL_WIDTH = 40  # bytes, at the least
SECONDS_A_DAY = 86_400


def read_transport(content: bytes, options: ReadOptions) -> FileTable:
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("This transport file holds several data sets. Export the one on its own.")
    table, widths = _read(pyreadstat.read_xport, "SAS transport", content, options)
    # Version 5 has no row count, so a cut file shows only by ending within a record or a row.
    header = content.find(b"HEADER RECORD*******OBS")
    rows_end = header + TRANSPORT_RECORD + len(table.frame) * sum(widths.values())
    if len(content) % TRANSPORT_RECORD or content[rows_end:].strip(b" \0"):
        raise InputError(
            "The file ends in the middle of a row, so it is incomplete. Copy it again."
        )
    if (declared := ROW_COUNT.match(content, header)) and int(declared[1]) > len(table.frame):
        raise corrections.Corrected(
            f"The file declares {int(declared[1]):,} rows but holds {len(table.frame):,}, so it is "
            "incomplete. Copy it again.",
            corrections.CUT_TRANSPORT,
        )
    return _with_short_numbers(table, widths)


def read_sas7bdat(content: bytes, options: ReadOptions) -> FileTable:
    return _with_short_numbers(*_read(pyreadstat.read_sas7bdat, "sas7bdat", content, options))


def read_spss(content: bytes, options: ReadOptions) -> FileTable:
    return _read(pyreadstat.read_sav, "SPSS", content, options)[0]


def read_stata(content: bytes, options: ReadOptions) -> FileTable:
    return _read(pyreadstat.read_dta, "Stata", content, options)[0]


def _with_short_numbers(table: FileTable, widths: dict[str, int]) -> FileTable:
    numeric = (name for name, column in table.frame.items() if is_numeric(column))
    table.stored_bytes = {name: widths[name] for name in numeric if widths[name] < 8}
    return table


def _read(
    reader: Callable[..., Any], kind: str, content: bytes, options: ReadOptions
) -> tuple[FileTable, dict[str, int]]:
    """The table, and the bytes that each of the file's columns takes."""

    def read(encoding: str | None, **more: Any) -> Any:
        return reader(io.BytesIO(content), encoding=encoding, **more)

    if not options.encoding:
        with suppress(UnicodeDecodeError, pyreadstat.ReadstatError):
            return _table(partial(read, None), kind, options, as_bytes=False)
    # Latin-1 gives back the bytes of the text, which we then decode more leniently than iconv.
    return _table(partial(read, "latin1"), kind, options, as_bytes=True)


def _table(
    read: Callable[..., Any], kind: str, options: ReadOptions, as_bytes: bool
) -> tuple[FileTable, dict[str, int]]:
    _, about = read(metadataonly=True)
    widths = about.variable_storage_width
    kept = [n for n in about.column_names if options.keeps(n) or (as_bytes and not n.isascii())]
    row_bytes = max(1, sum(widths.values()))
    check_size((about.number_rows or 0) * row_bytes)
    frame, _ = read(
        usecols=kept or about.column_names[:1],
        disable_datetime_conversion=True,
        row_limit=limits.FILE_BYTES // row_bytes + 1,  # a compressed file need not declare its rows
    )
    check_size(len(frame) * row_bytes)
    for name in frame:
        if about.readstat_variable_types[name] == "float":  # Stata's single precision
            frame[name] = widened(frame[name].astype("float32"))
        elif is_numeric(frame[name]) and not PLAIN_FORMAT.fullmatch(
            about.original_variable_types[name] or ""
        ):
            frame[name] = _as_dates(read, frame[name])

    labels, value_labels = about.column_names_to_labels, about.variable_value_labels
    encoding = about.file_encoding or "utf-8"
    texts: dict[str, str] = {}
    if as_bytes:
        texts, encoding = _decoded(frame, about, options.encoding)

    def text(value: Any) -> Any:
        return texts.get(value, value)

    if texts:
        frame = frame.apply(lambda column: column if is_numeric(column) else column.map(text))
    names = list(map(text, about.column_names))
    named = {text(name): text(label) for name, label in labels.items()}
    table = typed_table(frame.rename(columns=text), names, kind, named)
    table.detected["encoding"] = encoding
    table.value_labels = {
        text(name): {clean_label(text(code)) or "": text(label) for code, label in own.items()}
        for name, own in value_labels.items()
    }
    return table, {text(name): width for name, width in widths.items()}


def _decoded(frame: pd.DataFrame, about: Any, stated: str | None) -> tuple[dict[str, str], str]:
    """Each text that is not ASCII, by what Latin-1 made of it; and their encoding."""
    coded = (
        text
        for own in about.variable_value_labels.values()
        for pair in own.items()
        for text in pair
    )
    widths = [(text, LABEL_WIDTH) for text in (*about.column_names, *about.column_labels, *coded)]
    for name, column in frame.items():
        widths += [(cell, about.variable_storage_width[name]) for cell in column.unique()]
    is_full: dict[str, bool] = defaultdict(bool)
    for text, width in widths:
        if isinstance(text, str) and not text.isascii():
            is_full[text] |= len(text) >= width
    fields = {text.encode("latin1"): full for text, full in is_full.items()}
    decoded, encoding = decode_fields(fields, stated)
    return dict(zip(is_full, decoded, strict=True)), encoding


def _as_dates(read: Callable[..., Any], stored: pd.Series) -> pd.Series:
    """As its format shows it, unless that would lose something: 47 hours is no time of day."""
    try:
        shown = read(usecols=[stored.name])[0][stored.name]
    except (OverflowError, ValueError):
        return stored
    is_time = any(isinstance(cell, dt.time) for cell in shown.dropna()[:1])
    if is_time and not stored.dropna().between(0, SECONDS_A_DAY, "left").all():
        return stored
    return shown
