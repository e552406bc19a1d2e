"""How wide a table's columns are, and which share a page when it is too wide for one."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from nabcd_report.report.document import Column, Table
from nabcd_report.report.fonts import text_width

PADDING = 8.0  # points between columns, as in style.css
NARROWEST_TEXT = 105.0  # long labels wrap to this width before a table is split
MOST_LINES = 4  # of a label that is wrapped more tightly than that
WIDEST_HEADING = 72.0  # what a heading alone can make a column need
BEFORE_THE_POINT = re.compile(r"(?:\((?=\S+\))|[−<])?\d+(?:,\d{3})*")  # "(0.2)", but no interval
MOST_LABELS = 3  # columns that each part of a split table repeats


@dataclass(frozen=True)
class TableType:
    """The type that a table is set in. The defaults are the PDF's, whose font is known exactly."""

    cell_width: Callable[[str, bool], float] = text_width  # of a text, bold or not
    heading_width: Callable[[str, bool], float] = text_width
    text_widths: tuple[float, ...] = (NARROWEST_TEXT,)  # for long labels, in order of preference
    longest_word: float = WIDEST_HEADING  # of a heading; a longer one is broken
    slack: float = 1  # a factor on every width
    wanted_slack: float = 1  # a further one, as far as there is room


PDF_TYPE = TableType()


@dataclass(frozen=True)
class Extent:
    least: float
    natural: float  # with nothing wrapped
    before: float  # the widest number, up to its decimal point
    after: float


def arrange(
    table: Table, page_width: float, type_: TableType
) -> tuple[list[list[int]], list[Extent]]:
    """The columns of each part, and the extent of each column."""
    choices = []
    for narrowest in type_.text_widths:
        extents = [_measure(table, i, type_, narrowest) for i in range(len(table.columns))]
        least = [extent.least for extent in extents]
        parts = _split(table, least, page_width)
        overflows = not _all_fit(parts, least, page_width)
        if len(parts) == 1 and not overflows:
            return parts, extents
        choices.append(((overflows, len(parts)), parts, extents))
    _, parts, extents = min(choices, key=lambda choice: choice[0])
    return parts, extents


def share_out(
    columns: list[Column], extents: list[Extent], page_width: float, wanted_slack: float
) -> list[float]:
    """Spare room goes to slack, then to wrapped cells, then to headings, then to every column."""
    slack = max(1, min(wanted_slack, page_width / sum(extent.least for extent in extents)))
    widths = [slack * extent.least for extent in extents]
    for kinds in (("text",), ("word", "number")):
        wants = {
            i: extent.natural - widths[i]
            for i, extent in enumerate(extents)
            if columns[i].kind in kinds and extent.natural > widths[i]
        }
        spare = max(0, page_width - sum(widths))
        for i, want in wants.items():
            widths[i] += min(1, spare / sum(wants.values())) * want
    spare = (page_width - sum(widths)) / len(widths)
    return [width + spare for width in widths]


def _measure(table: Table, index: int, type_: TableType, narrowest: float) -> Extent:
    column, width = table.columns[index], type_.cell_width
    cells = {(row.cells[index], index in row.bold_cells) for row in table.rows()}
    widest = max(
        (width(line, bold) for text, bold in cells for line in text.split("\n")), default=0
    )
    before = after = 0.0
    if column.kind == "number":
        for text, bold in cells:
            if lead := BEFORE_THE_POINT.match(text):
                before = max(before, width(lead[0], bold))
                after = max(after, width(text[lead.end() :], bold))
        widest = max(widest, before + after)
    least = widest
    if column.kind == "text":
        word = max((width(word, bold) for text, bold in cells for word in text.split()), default=0)
        wrapped = max(narrowest, word, widest / MOST_LINES)
        least = min(widest, wrapped, NARROWEST_TEXT)

    heading = type_.heading_width(column.heading, True)
    word = max((type_.heading_width(word, True) for word in column.heading.split()), default=0)
    # A heading may take two or three lines.
    least = max(least, min(word, type_.longest_word), min(heading / 2, WIDEST_HEADING))
    natural = max(widest, heading)
    gap = PADDING + 1
    return Extent(least * type_.slack + gap, natural * type_.slack + gap, before, after)


def _split(table: Table, least: list[float], page_width: float) -> list[list[int]]:
    """The columns of each part, in as few parts as fit and as evenly as they fit."""
    parts = [list(range(len(least)))]
    if _all_fit(parts, least, page_width):
        return parts
    marks = [i for i, column in enumerate(table.columns) if column.repeats]
    n_columns = len(least) - len(marks)
    # A label gives way only if not even one other column would fit beside it.
    for n_labels in range(_count_labels(table, n_columns), 0, -1):
        movable = range(n_labels, n_columns)
        for n_parts in range(1, len(movable) + 1):
            size = math.ceil(len(movable) / n_parts)
            starts = range(0, len(movable), size)
            parts = [[*range(n_labels), *movable[i : i + size], *marks] for i in starts]
            if _all_fit(parts, least, page_width):
                return parts
    return parts


def _count_labels(table: Table, n_columns: int) -> int:
    """The first column, the text that follows it, and any more that it takes to tell rows apart."""

    def tell_rows_apart(n_labels: int) -> bool:
        for group in table.groups:
            labels = [tuple(row.cells[:n_labels]) for row in group.rows if not row.is_second_line]
            if len(set(labels)) < len(labels):
                return False
        return True

    n_labels = 1
    while n_labels < min(MOST_LABELS, n_columns - 1):
        if table.columns[n_labels].kind != "text" and tell_rows_apart(n_labels):
            break
        n_labels += 1
    return n_labels


def _all_fit(parts: list[list[int]], least: list[float], page_width: float) -> bool:
    return all(sum(least[i] for i in part) <= page_width for part in parts)
