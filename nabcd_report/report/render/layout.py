"""Column widths, alignment on the decimal point, and the splitting of tables that are too wide."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from nabcd_report.report.document import NOTES, Column, Table
from nabcd_report.report.fonts import text_width

PADDING = 8.0  # points between columns, as in style.css
NARROWEST_TEXT = 105.0  # long labels wrap to this width before a table is split
MOST_LINES = 4  # of a label that is wrapped more tightly than that
WIDEST_HEADING = 72.0  # what a heading alone can make a column need
BEFORE_THE_POINT = re.compile(r"[−<]?\d+(?:,\d{3})*")
MOST_LABELS = 3  # columns that each part of a split table repeats
SHORT_TABLE = 16  # rows
ONE_PAGE = 36  # rows of one line, with no groups to break between
ROW_HEIGHT = 13.0  # points
LONGEST_PART = 700  # rows
ENDS = 2  # rows at each end of a table that never stand alone on a page


@dataclass(frozen=True)
class Cell:
    text: str
    kind: str
    bold: bool
    indent: float | None = None  # points from the column's edge, for a number
    point: float | None = None  # the same to its decimal point, if a decimal tab can find that


@dataclass(frozen=True)
class Line:
    cells: list[list[Cell]]  # for each column, its lines from top to bottom
    held: bool  # on the page of the line above


@dataclass(frozen=True)
class Part:
    """As many of a table's columns as fit the page, with its row labels and its marks."""

    columns: list[Column]
    widths: list[float]  # shares of the page's width, in percent
    groups: list[tuple[str, list[Line]]]
    is_roomy: bool  # some rows take several lines, so all are set further apart
    is_short: bool  # and so moves to the next page whole
    fits: bool  # across the page, with no number broken

    @property
    def first_group_height(self) -> float:
        """In points; 0 unless it has a heading, which must not be parted from it."""
        heading, lines = self.groups[0]
        return ROW_HEIGHT * (1 + len(lines) * (1 + self.is_roomy)) if heading else 0

    def rows(self) -> Iterator[tuple[str | Line, bool]]:
        """Each group's heading and lines, with whether the next row must share its page."""
        rows: list[str | Line] = []
        for heading, lines in self.groups:
            rows += [heading, *lines] if heading else lines
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            in_group = isinstance(following, Line) and following.held
            yield row, self.is_short or in_group or following is None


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


def lay_out(table: Table, page_width: float, type_: TableType = PDF_TYPE) -> list[Part]:
    choices = []
    for narrowest in type_.text_widths:
        extents = [_measure(table, i, type_, narrowest) for i in range(len(table.columns))]
        least = [extent.least for extent in extents]
        split = _split(table, least, page_width)
        overflows = not _all_fit(split, least, page_width)
        choices.append(((overflows, len(split)), split, extents))
        if len(split) == 1 and not overflows:
            break
    _, split, extents = min(choices, key=lambda choice: choice[0])
    return [
        _part(table, indices, [extents[i] for i in indices], page_width, type_) for indices in split
    ]


def in_lengths(part: Part) -> list[Part]:
    """A very long part as several, each of which can be laid out on its own."""
    (heading, lines), *others = part.groups
    if others or len(lines) <= LONGEST_PART:
        return [part]
    size = -(-len(lines) // -(-len(lines) // LONGEST_PART))
    return [
        replace(part, groups=[(heading, lines[i : i + size])]) for i in range(0, len(lines), size)
    ]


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
    marks = [len(least) - 1] if table.columns[-1] is NOTES else []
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


def _widths(
    columns: list[Column], extents: list[Extent], page_width: float, wanted_slack: float
) -> list[float]:
    """Spare room goes to slack, then to wrapped cells, then to headings, then to every column."""
    slack = max(1, min(wanted_slack, page_width / sum(extent.least for extent in extents)))
    widths = [slack * extent.least for extent in extents]
    for kinds in (("text",), ("word", "number")):
        wants = [
            max(0.0, extent.natural - width) * (column.kind in kinds)
            for column, extent, width in zip(columns, extents, widths, strict=True)
        ]
        granted = min(1, max(0, page_width - sum(widths)) / (sum(wants) or 1))
        widths = [width + granted * want for width, want in zip(widths, wants, strict=True)]
    spare = (page_width - sum(widths)) / len(widths)
    return [width + spare for width in widths]


def _part(
    table: Table, indices: list[int], extents: list[Extent], page_width: float, type_: TableType
) -> Part:
    columns = [table.columns[i] for i in indices]
    widths = _widths(columns, extents, page_width, type_.wanted_slack)
    total = sum(1 for _ in table.rows())
    groups, position = [], 0
    for group in table.groups:
        lines: list[Line] = []
        for row in group.rows:
            held = (
                row.continues
                or bool(group.heading)
                or 0 < position <= ENDS
                or position >= max(1, total - ENDS)
            )
            cells = [
                _cell(row.cells[i], i in row.bold_cells, table.columns[i], extent, width, type_)
                for i, extent, width in zip(indices, extents, widths, strict=True)
            ]
            if row.is_second_line:
                # Within the row above, or a wrapped label would push it towards the next one.
                for stack, cell in zip(lines[-1].cells, cells, strict=True):
                    stack += [cell] if cell.text else []
            else:
                lines.append(Line([[cell] for cell in cells], held))
            position += 1
        groups.append((group.heading, lines))
    shares = [round(100 * width / page_width, 3) for width in widths]
    wraps = any(
        column.kind == "text" and extent.natural > width + 1
        for column, extent, width in zip(columns, extents, widths, strict=True)
    )
    lines = [line for _, own in groups for line in own]
    stacked = any(stack[1:] or "\n" in stack[0].text for line in lines for stack in line.cells)
    is_roomy = wraps or stacked
    return Part(
        columns,
        shares,
        groups,
        is_roomy,
        len(lines) <= (SHORT_TABLE if is_roomy or groups[1:] else ONE_PAGE),
        sum(extent.least for extent in extents) <= page_width,
    )


def _cell(
    text: str, bold: bool, column: Column, extent: Extent, width: float, type_: TableType
) -> Cell:
    if column.kind != "number":
        return Cell(text, column.kind, bold)
    if not (lead := BEFORE_THE_POINT.match(text)):
        return Cell(text, "word", bold)
    point = (width - extent.before - extent.after) / 2 + extent.before
    rest = text[lead.end() :]
    tab = point if rest.startswith(".") or not rest else None
    return Cell(text, "number", bold, round(point - type_.cell_width(lead[0], bold), 2), tab)
