"""From rows of text cells, as a CSV file or a sheet holds them, to a table."""

from collections.abc import Iterator
from itertools import chain, islice
from statistics import multimode

import pandas as pd

from nabcd_report.errors import InputError
from nabcd_report.reading.columns import marks_shown
from nabcd_report.reading.table import ReadOptions, Table

HEAD_ROWS = 500  # read ahead, to find the header and the decimal mark
TITLE_ROWS = 50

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
    start = _find_header([cells for _, cells in head[:TITLE_ROWS]], options)
    header_row, header = head[start]
    named = {i: name.strip() for i, name in enumerate(header) if name.strip()}
    kept: dict[int, list[str]] = {i: [] for i, name in named.items() if options.keeps(name)}
    width, needed_width = len(header), max(named) + 1
    # Surplus empty cells are a habit of the exporter only if the other rows have them too.
    usual = min(multimode([len(cells) for _, cells in head[start + 1 :]]), default=width)
    numbers = []
    distinct: dict[str, str] = {}  # equal cells share one string
    for number, cells in chain(head[start + 1 :], rows):
        surplus = len(cells) > width and (len(cells) != usual or any(map(str.strip, cells[width:])))
        if surplus or len(cells) < needed_width:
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
    return next(i for i, n in enumerate(filled) if n >= usual)
