"""From rows of text cells, as a CSV file or a sheet holds them, to a table."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from statistics import multimode

import pandas as pd

from nabcd_report._common.cells import parse_number
from nabcd_report._common.text import MEANS_MISSING, NUMBER, fold
from nabcd_report.errors import InputError
from nabcd_report.reading.columns import marks_shown
from nabcd_report.reading.table import FileTable, ReadOptions

HEAD_ROWS = 500  # read ahead, to find the header and the decimal mark
TITLE_ROWS = 50
FEWEST_BELOW_LABELS = 4
DIGITS = re.compile(r"\d+")

NumberedRow = tuple[int, list[str]]  # the row's number in the file, and its cells


class Numeral(str):
    """The text of a cell that a workbook stores as a number."""


class Spanned(str):
    """The mark in a cell that a merged one covers. Among titles and headings it is a blank."""


def filled_rows(rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
    return (row for row in rows if any(map(str.strip, row[1])))


def table_from_rows(
    rows: Iterator[NumberedRow],
    options: ReadOptions,
    detected: dict[str, str],
    usual_decimal: str | None,
) -> FileTable:
    """`usual_decimal` stands when the cells themselves show no decimal mark."""
    rows = filled_rows(row for row in rows if row[0] >= (options.header_row or 1))
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        raise InputError("The table is empty. Give one row for each patient, under a header.")
    titles = [(number, list(map(_as_heading, cells))) for number, cells in head[:TITLE_ROWS]]
    start = _header_position(titles, options)
    header_row, header = titles[start]
    body = [row for row in head[start + 1 :] if row[0] > header_row + options.skip_rows]
    named = {i: name.strip() for i, name in enumerate(header) if name.strip()}
    usual_width = min(multimode([len(cells) for _, cells in body]), default=len(header))
    checked = _of_the_right_width(chain(body, rows), head[start], usual_width)
    frame = _frame(checked, {i: name for i, name in named.items() if options.keeps(name)})

    found = detected | {"header_row": str(header_row)}
    decimal = _decimal_mark(body, usual_decimal)
    table = FileTable(frame, list(named.values()), found, typed=False, decimal=decimal)
    table.positions = named
    if body:
        (number, first), *others = body
        if holds_labels(first, header, [cells for _, cells in others]):
            table.label_row = number
            echoes = [fold(first[i]) == fold(name) for i, name in named.items()]
            table.repeats_header = sum(echoes) >= 2
    return table


def _as_heading(cell: str) -> str:
    return "" if isinstance(cell, Spanned) else cell


def _of_the_right_width(
    rows: Iterator[NumberedRow], header: NumberedRow, usual_width: int
) -> Iterator[NumberedRow]:
    header_row, names = header
    width = len(names)
    needed_width = max((i for i, name in enumerate(names) if name.strip()), default=0) + 1
    for number, cells in rows:
        # Surplus empty cells are a habit of the exporter only if the other rows have them too.
        has_surplus = len(cells) > width and (
            len(cells) != usual_width or any(map(str.strip, cells[width:]))
        )
        if has_surplus or len(cells) < needed_width:
            raise InputError(
                f"Row {number:,} has {len(cells)} cells, but the header in row {header_row} has "
                f"{width}. It begins {cells[0][:40]!r}. Remove it if it is a note; otherwise check "
                "its quotes and separators, header_row, and that the file is complete."
            )
        yield number, cells


def _frame(rows: Iterator[NumberedRow], names: dict[int, str]) -> pd.DataFrame:
    """`names` are those of the columns to keep, by position."""
    columns: dict[int, list[str | float]] = {i: [] for i in names}
    numbers = []
    distinct: dict[str, str] = {}  # equal cells share one string
    for number, cells in rows:
        numbers.append(number)
        for i, column in columns.items():
            if isinstance(cells[i], Numeral):
                column.append(float(cells[i]))
            else:
                text = cells[i].strip()
                column.append(distinct.setdefault(text, text))
    return pd.DataFrame(columns, index=numbers, dtype=object).set_axis([*names.values()], axis=1)


def _decimal_mark(body: list[NumberedRow], usual: str | None) -> str | None:
    """None if the cells leave it in doubt."""
    texts = {cell for _, cells in body for cell in cells if not isinstance(cell, Numeral)}
    shown = marks_shown(map(str.strip, texts))
    if not shown:
        return usual
    if len(shown) > 1:
        return None
    if shown == {","} and usual == ".":
        return None  # one column of codes such as "1,2" must not turn 1,234 into a fraction
    return shown.pop()


def holds_labels(first: list[str], header: list[str], others: list[list[str]]) -> bool:
    """Whether a row has words wherever the others have numbers, and no value like theirs."""
    signs = []
    for i, (cell, name) in enumerate(zip(map(str.strip, first), header, strict=False)):
        below = {cells[i].strip() for cells in others if i < len(cells)} - {""}
        is_like_the_others = DIGITS.sub("0", cell) in {DIGITS.sub("0", each) for each in below}
        if cell and (is_like_the_others or is_number(cell)):
            return False
        numeric = sum(map(is_number, below)) > 0.9 * len(below)
        is_a_word = any(map(str.isalpha, cell)) and parse_number(cell) is None
        is_a_label = is_a_word and not MEANS_MISSING.fullmatch(cell)
        signs.append(is_a_label and (numeric or fold(cell) == fold(name)))
    return len(others) >= FEWEST_BELOW_LABELS and any(signs)


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.strip().replace(",", ".")))


def _header_position(head: list[NumberedRow], options: ReadOptions) -> int:
    if not options.header_row:
        return _find_header([cells for _, cells in head], options)
    if head[0][0] != options.header_row:
        raise InputError(f"header_row is {options.header_row}, but that row is empty. Correct it.")
    return 0


def _find_header(rows: list[list[str]], options: ReadOptions) -> int:
    """The first row that names the needed columns; failing that, the first as full as the data."""
    matches = [options.count_needed(cells) for cells in rows] if options.needed else [0]
    if max(matches) >= 2:
        first = next(i for i, found in enumerate(matches) if found >= 2)
        # Of two header rows, labels and names, either can come first.
        return first + matches[first : first + 2].index(max(matches[first : first + 2]))
    # A blank first cell counts: R and pandas leave the name of their index column out.
    filled = [sum(bool(cell.strip()) for cell in cells[1:]) + 1 for cells in rows]
    usual = max(multimode([n for n in filled if n > max(filled) / 2]))
    first = next(i for i, n in enumerate(filled) if n >= usual)
    # A header can be shorter than its rows. A patient must not then be taken for it.
    if 0 < first < len(rows) - 1 and filled[first - 1] > 1:
        above, own, below = (list(map(is_number, cells)) for cells in rows[first - 1 : first + 2])
        if any(own) and own == below and not any(above):
            return first - 1
    return first
