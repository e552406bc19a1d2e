"""Column widths, alignment on the decimal point, and the splitting of tables that are too wide."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from nabcd_report.report.document import NOTES, Column, Table
from nabcd_report.report.fonts import text_width

PADDING = 8.0  # points between columns, as in style.css
NARROWEST_TEXT = 105.0  # long labels wrap to this width before a table is split
WIDEST_HEADING = 72.0  # what a heading alone can make a column need
BEFORE_THE_POINT = re.compile(r"[−<]?\d+(?:,\d{3})*")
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
class Extent:
    least: float
    natural: float  # with nothing wrapped
    before: float  # the widest number, up to its decimal point
    after: float


def lay_out(table: Table, page_width: float) -> list[Part]:
    extents = [_measure(table, i) for i in range(len(table.columns))]
    return [
        _part(table, indices, [extents[i] for i in indices], page_width)
        for indices in _split(table, [extent.least for extent in extents], page_width)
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


def _measure(table: Table, index: int) -> Extent:
    column = table.columns[index]
    cells = {(row.cells[index], index in row.bold_cells) for row in table.rows()}
    widest = max(
        (text_width(line, bold) for text, bold in cells for line in text.split("\n")), default=0
    )
    before = after = 0.0
    if column.kind == "number":
        for text, bold in cells:
            if lead := BEFORE_THE_POINT.match(text):
                before = max(before, text_width(lead[0], bold=bold))
                after = max(after, text_width(text[lead.end() :], bold=bold))
        widest = max(widest, before + after)
    heading = text_width(column.heading, bold=True)
    word = max((text_width(word, bold=True) for word in column.heading.split()), default=0)
    # A heading may take two or three lines.
    least_heading = min(max(word, heading / 2), WIDEST_HEADING)
    least = max(min(widest, NARROWEST_TEXT) if column.kind == "text" else widest, least_heading)
    slack = PADDING + 1
    return Extent(least + slack, max(widest, heading) + slack, before, after)


def _split(table: Table, least: list[float], page_width: float) -> list[list[int]]:
    """The columns of each part, in as few parts as fit and as evenly as they fit."""
    marks = [len(least) - 1] if table.columns[-1] is NOTES else []
    movable = range(1, len(least) - len(marks))
    for n_parts in range(1, len(movable) + 1):
        size = -(-len(movable) // n_parts)
        parts = [[0, *movable[i : i + size], *marks] for i in range(0, len(movable), size)]
        if all(sum(least[i] for i in part) <= page_width for part in parts):
            break
    return parts


def _widths(columns: list[Column], extents: list[Extent], page_width: float) -> list[float]:
    """Spare room goes first to wrapped cells, then to wrapped headings, then to every column."""
    widths = [extent.least for extent in extents]
    for kinds in (("text",), ("word", "number")):
        wants = [
            max(0.0, extent.natural - width) * (column.kind in kinds)
            for column, extent, width in zip(columns, extents, widths, strict=True)
        ]
        granted = min(1, max(0, page_width - sum(widths)) / (sum(wants) or 1))
        widths = [width + granted * want for width, want in zip(widths, wants, strict=True)]
    spare = (page_width - sum(widths)) / len(widths)
    return [width + spare for width in widths]


def _part(table: Table, indices: list[int], extents: list[Extent], page_width: float) -> Part:
    columns = [table.columns[i] for i in indices]
    widths = _widths(columns, extents, page_width)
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
                _cell(row.cells[i], i in row.bold_cells, table.columns[i], extent, width)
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
    )


def _cell(text: str, bold: bool, column: Column, extent: Extent, width: float) -> Cell:
    if column.kind != "number":
        return Cell(text, column.kind, bold)
    if not (lead := BEFORE_THE_POINT.match(text)):
        return Cell(text, "word", bold)
    point = (width - extent.before - extent.after) / 2 + extent.before
    rest = text[lead.end() :]
    tab = point if rest.startswith(".") or not rest else None
    return Cell(text, "number", bold, round(point - text_width(lead[0], bold=bold), 2), tab)
