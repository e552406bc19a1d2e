"""A table as it is set: its parts, the rows that stay together, and each number's place."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from nabcd_report.report.document import Column, Row, Table
from nabcd_report.report.render.columns import (
    BEFORE_THE_POINT,
    PADDING,
    PDF_TYPE,
    Extent,
    TableType,
    arrange,
    share_out,
)

CELL_MARGIN = PADDING / 2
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
        if not heading:
            return 0
        lines_in_a_row = 2 if self.is_roomy else 1
        return ROW_HEIGHT * (1 + len(lines) * lines_in_a_row)

    @property
    def indents(self) -> set[float]:
        stacks = (stack for _, lines in self.groups for line in lines for stack in line.cells)
        return {cell.indent for stack in stacks for cell in stack if cell.indent is not None}

    def rows(self) -> Iterator[tuple[str | Line, bool]]:
        """Each group's heading and lines, with whether the next row must share its page."""
        rows: list[str | Line] = []
        for heading, lines in self.groups:
            if heading:
                rows.append(heading)
            rows += lines
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            in_group = isinstance(following, Line) and following.held
            yield row, self.is_short or in_group or following is None


def lay_out(table: Table, page_width: float, type_: TableType = PDF_TYPE) -> list[Part]:
    parts, extents = arrange(table, page_width, type_)
    return [
        _part(table, indices, [extents[i] for i in indices], page_width, type_) for indices in parts
    ]


def in_lengths(part: Part) -> list[Part]:
    """A very long part as several, each of which can be laid out on its own."""
    (heading, lines), *others = part.groups
    if others or len(lines) <= LONGEST_PART:
        return [part]
    n_pieces = math.ceil(len(lines) / LONGEST_PART)
    size = math.ceil(len(lines) / n_pieces)
    return [
        replace(part, groups=[(heading, lines[i : i + size])]) for i in range(0, len(lines), size)
    ]


def _part(
    table: Table, indices: list[int], extents: list[Extent], page_width: float, type_: TableType
) -> Part:
    columns = [table.columns[i] for i in indices]
    widths = share_out(columns, extents, page_width, type_.wanted_slack)

    def cells_of(row: Row) -> list[Cell]:
        return [
            _cell(row.cells[i], i in row.bold_cells, table.columns[i], extent, width, type_)
            for i, extent, width in zip(indices, extents, widths, strict=True)
        ]

    groups = _groups(table, cells_of)
    lines = [line for _, own in groups for line in own]
    wraps = any(
        column.kind == "text" and extent.natural > width + 1
        for column, extent, width in zip(columns, extents, widths, strict=True)
    )
    stacks = (stack for line in lines for stack in line.cells)
    is_roomy = wraps or any(len(stack) > 1 or "\n" in stack[0].text for stack in stacks)
    longest_unbroken = SHORT_TABLE if is_roomy or len(groups) > 1 else ONE_PAGE
    return Part(
        columns=columns,
        widths=[round(100 * width / page_width, 3) for width in widths],
        groups=groups,
        is_roomy=is_roomy,
        is_short=len(lines) <= longest_unbroken,
        fits=sum(extent.least for extent in extents) <= page_width,
    )


def _groups(table: Table, cells_of: Callable[[Row], list[Cell]]) -> list[tuple[str, list[Line]]]:
    n_rows = sum(len(group.rows) for group in table.groups)
    groups, position = [], 0
    for group in table.groups:
        lines: list[Line] = []
        for row in group.rows:
            if row.is_second_line:
                # Within the row above, or a wrapped label would push it towards the next one.
                for stack, cell in zip(lines[-1].cells, cells_of(row), strict=True):
                    if cell.text:
                        stack.append(cell)
            else:
                is_near_an_end = position > 0 and (position <= ENDS or position >= n_rows - ENDS)
                held = row.continues or bool(group.heading) or is_near_an_end
                lines.append(Line([[cell] for cell in cells_of(row)], held))
            position += 1
        groups.append((group.heading, lines))
    return groups


def _cell(
    text: str, bold: bool, column: Column, extent: Extent, width: float, type_: TableType
) -> Cell:
    if column.kind != "number":
        return Cell(text, column.kind, bold)
    lead = BEFORE_THE_POINT.match(text)
    if not lead:
        return Cell(text, "word", bold)
    point = (width - extent.before - extent.after) / 2 + extent.before
    indent = round(point - type_.cell_width(lead[0], bold), 2)
    rest = text[lead.end() :]
    if rest and not rest.startswith("."):  # a decimal tab would find a later number's point
        return Cell(text, "number", bold, indent)
    return Cell(text, "number", bold, indent, point)
