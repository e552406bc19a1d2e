"""CSV, TSV and R's write.table."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.encoding import decode
from nabcd_report.errors import InputError
from nabcd_report.reading import r_text
from nabcd_report.reading.grid import (
    HEAD_ROWS,
    TITLE_ROWS,
    NumberedRow,
    filled_rows,
    table_from_rows,
)
from nabcd_report.reading.table import FileTable, ReadOptions

SEPARATORS = "\t;,|"  # in order of preference: decimal commas can look as regular as semicolons
LINE = re.compile(r"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+")
EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*?[\r\n]')
CONSTANT_FORMULA = re.compile(r'="([^"]*)"')  # how exporters keep Excel from dropping zeros


def read_delimited(content: bytes, options: ReadOptions) -> FileTable:
    text, encoding = decode(content, options.encoding)
    text = text.rstrip("\x1a\0")  # the end-of-file marks of old exporters
    if "\0" in text:
        raise InputError(
            "This is neither text nor a format that can be read. Save the table as CSV."
        )
    hint = EXCEL_HINT.match(text)
    separator = options.separator or (hint[1] if hint else _detect_separator(text, options))
    text = r_text.with_quotes_doubled(text, separator)
    rows: Iterator[NumberedRow] = islice(_rows(text, separator), 1 if hint else 0, None)
    head = list(islice(filled_rows(rows), HEAD_ROWS))
    shifted = len(head) > 1 and r_text.has_row_names([cells for _, cells in head], text, separator)
    if shifted:
        head[0][1].insert(0, "")
    detected = {"format": "delimited text", "encoding": encoding, "separator": separator}
    table = table_from_rows(chain(head, rows), options, detected, None if separator == ";" else ".")
    if shifted:
        table.detected["row_names"] = "left out"
        table.corrections.add(corrections.ROW_NAMES)
    if '"' in text:
        _resolve_na(table, text, options, shifted)
        r_text.note_misread_na(table, text)
    if '="' in text:
        table.frame = table.frame.map(_unwrap).astype(object)
    return table


def _resolve_na(table: FileTable, text: str, options: ReadOptions, shifted: bool) -> None:
    """The csv module drops the quotes, so the text is read again to see which cells had them."""
    frame, separator = table.frame, table.detected["separator"]
    with_na = [i for i, (_, column) in enumerate(frame.items()) if "NA" in column.array]
    if not with_na:
        return
    rows = _rows(r_text.with_quotes_marked(text, separator), separator)
    header = next(cells for number, cells in rows if str(number) == table.detected["header_row"])
    names = [cell.removeprefix(r_text.QUOTE_MARK).strip() for cell in header]
    places = [i for i, name in enumerate(names) if name and options.keeps(name)]
    offset = 1 if shifted else 0  # for the row names, which the header lacks

    is_quoted: dict[int, list[bool]] = {i: [] for i in with_na}
    patients = set(frame.index)
    for number, cells in rows:
        if number in patients:
            for i, flags in is_quoted.items():
                flags.append(cells[places[i] + offset].startswith(r_text.QUOTE_MARK))
    for i, flags in is_quoted.items():
        name = header[places[i]]
        quotes_name = name.startswith(r_text.QUOTE_MARK) and (
            separator not in name or all(cell.startswith(r_text.QUOTE_MARK) for cell in header)
        )
        cells_quoted = pd.Series(flags, frame.index)
        frame.isetitem(
            i, r_text.with_na_resolved(table, frame.iloc[:, i], cells_quoted, quotes_name)
        )


def _unwrap(cell: str) -> str:
    return found[1] if (found := CONSTANT_FORMULA.fullmatch(cell)) else cell


def _rows(text: str, separator: str) -> Iterator[NumberedRow]:
    # Space after a closing quote is padding, which a strict reader would refuse.
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|[\r\n]|$)')
    lines = (match[0] for match in LINE.finditer(text))
    if '" ' in text and separator != " ":
        lines = (padding.sub("", line) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            yield number, cells
    except csv.Error as error:
        raise InputError(
            f"Row {number + 1:,} cannot be read ({error}). Check that its quotes are closed, and "
            "that a quote within a cell is doubled."
        ) from error


def _detect_separator(text: str, options: ReadOptions) -> str:
    """The one that reveals the needed columns, or else splits most rows into as many cells."""

    def fit_of(separator: str) -> tuple[int, int, int]:
        rows: list[list[str]] = []
        with suppress(InputError):
            head = r_text.with_quotes_doubled(text[:1_000_000], separator)
            for _, cells in islice(filled_rows(_rows(head, separator)), HEAD_ROWS):
                rows.append(cells)
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        width, agreeing = widths.most_common(1)[0] if widths else (0, 0)
        return max(map(options.count_needed, rows[:TITLE_ROWS]), default=0), agreeing, width

    best = max(SEPARATORS, key=fit_of)
    # Spaces are in every title and many labels, so they separate only where nothing else does.
    needed, agreeing, _ = fit_of(best)
    needed_by_spaces, agreeing_by_spaces, _ = fit_of(" ")
    if needed_by_spaces > max(needed, 1):
        return " "
    if needed < 2 and agreeing_by_spaces > 2 * agreeing + 1:
        return " "
    return best
