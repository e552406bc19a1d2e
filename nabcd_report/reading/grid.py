"""From rows of text cells, as a CSV file or a sheet holds them, to a table."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import pandas as pd

from nabcd_report.errors import InputError
from nabcd_report.reading.columns import marks_shown
from nabcd_report.reading.table import ReadOptions, Table
from nabcd_report.values import fold

HEAD_ROWS = 500  # read ahead, to find the header and the decimal mark
TITLE_ROWS = 50
LOOKS_NUMERIC = re.compile(r"[-+]?[\d.,]*\d")

Row = tuple[int, list[str]]  # the row's number in the file, and its cells


def filled_rows(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if any(map(str.strip, row[1])))


def table_from_rows(
    rows: Iterator[Row], options: ReadOptions, detected: dict[str, str], usual_decimal: str | None
) -> Table:
    """`usual_decimal` stands when the cells themselves show no decimal mark."""
    rows = filled_rows(rows)
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        raise InputError("The table is empty. Give one row for each patient, under a header.")
    start = find_header([cells for _, cells in head[:TITLE_ROWS]], options)
    header_row, header = head[start]
    named = {i: name.strip() for i, name in enumerate(header) if name.strip()}
    kept: dict[int, list[str]] = {i: [] for i, name in named.items() if options.keeps(name)}
    width, needed_width = len(header), max(named) + 1
    numbers = []
    distinct: dict[str, str] = {}  # equal cells share one string
    for number, cells in chain(head[start + 1 :], rows):
        if len(cells) != width and (
            len(cells) < needed_width or any(map(str.strip, cells[width:]))
        ):
            raise InputError(
                f"Row {number:,} has {len(cells)} cells, but the header in row {header_row} has "
                f"{width}. It begins {cells[0][:40]!r}. Remove it if it is a note; otherwise check "
                "its quotes and separators, and that the file is complete."
            )
        numbers.append(number)
        for i, column in kept.items():
            cell = cells[i].strip()
            column.append(distinct.setdefault(cell, cell))
    frame = pd.DataFrame(kept, index=numbers, dtype=object).set_axis(
        [named[i] for i in kept], axis=1
    )

    shown = marks_shown(cell.strip() for _, cells in head[start + 1 :] for cell in cells)
    decimal = usual_decimal if not shown else shown.pop() if len(shown) == 1 else None
    if decimal == "," and usual_decimal == ".":
        decimal = None  # one column of codes such as "1,2" must not turn 1,234 into a fraction
    found = detected | {"header_row": str(header_row)}
    return Table(frame, list(named.values()), found, typed=False, decimal=decimal)


def find_header(rows: list[list[str]], options: ReadOptions) -> int:
    """The row with most of the needed columns; failing that, the first full row of words."""
    matches = [options.count_needed(cells) for cells in rows] if options.needed else [0]
    if max(matches) >= 2:
        return matches.index(max(matches))
    filled = [[cell.strip() for cell in cells if fold(cell)] for cells in rows]
    widest = max(map(len, filled))
    wide = [i for i, cells in enumerate(filled) if len(cells) > widest / 2]
    words = [i for i in wide if not any(map(LOOKS_NUMERIC.fullmatch, filled[i]))]
    if not words or words[0] > wide[0] + 2:
        return wide[0]
    # R and pandas leave the name of their index column blank.
    return max(words, key=lambda i: min(widest, len(filled[i]) + (not rows[i][0].strip())))
