"""Tables as RTF."""

from dataclasses import dataclass, replace
from itertools import accumulate

from nabcd_report.report.render.flow import Grid, Run
from nabcd_report.report.render.layout import CELL_MARGIN, Cell, Part
from nabcd_report.report.render.rtf import markup
from nabcd_report.report.render.rtf.markup import CENTRED, KEEP_NEXT, THICK, THIN
from nabcd_report.report.render.styles import twips

REPEATED = r"\trhdr"
TOP_RULE, BOTTOM_RULE = rf"\clbrdrt{THICK}", rf"\clbrdrb{THICK}"


@dataclass(frozen=True)
class CellParagraph:
    style: str
    content: str
    look: str = ""


def results_table(part: Part, title: list[CellParagraph], width: float) -> str:
    """The title is a header row too, so that it is repeated on each page."""
    edges = list(accumulate(twips(width * share / 100) for share in part.widths))
    whole_width = edges[-1:]
    outdented = [replace(each, look=rf"\li{-twips(CELL_MARGIN)}") for each in title]
    headings = []
    for column in part.columns:
        alignment = "" if column.kind == "text" else CENTRED
        headings.append([CellParagraph("Table Heading", markup.text(column.heading), alignment)])
    rows = [
        _row(whole_width, [outdented], look=REPEATED),
        _row(edges, headings, rf"\clvertalb{TOP_RULE}\clbrdrb{THIN}", look=REPEATED),
    ]
    body = list(part.rows())
    for position, (row, keeps_next) in enumerate(body, start=1):
        rules = BOTTOM_RULE if position == len(body) else ""
        if isinstance(row, str):
            heading = CellParagraph("Table Heading", markup.text(row))
            rows.append(_row(whole_width, [[heading]], rules))
        else:
            cells = [[_line(each, keeps_next) for each in stack] for stack in row.cells]
            rows.append(_row(edges, cells, rules))
    return "".join(rows)


def plain_table(contents: list[list[str]], width: float) -> str:
    rows = []
    for position, cells in enumerate(contents, start=1):
        rules = ""
        if position == 1:
            rules += TOP_RULE
        if position == len(contents):
            rules += BOTTOM_RULE
        edges = [twips(edge) for edge in accumulate(Grid.widths(len(cells), width))]
        rows.append(_row(edges, [[CellParagraph("Cover Text", each)] for each in cells], rules))
    return "".join(rows)


def _line(cell: Cell, keeps_next: bool) -> CellParagraph:
    into_margin = rf"\ri{-twips(CELL_MARGIN)}"  # so that a number does not wrap
    look = ""
    if cell.kind == "word":
        look = CENTRED
    elif cell.point is not None:  # in a cell, a decimal stop needs no tab character
        look = rf"\tqdec\tx{twips(cell.point - CELL_MARGIN)}{into_margin}"
    elif cell.indent is not None:
        look = rf"\li{twips(cell.indent - CELL_MARGIN)}{into_margin}"
    if keeps_next:
        look += KEEP_NEXT
    return CellParagraph("Table Text", markup.styled(Run(cell.text, cell.bold)), look)


def _row(
    edges: list[int], cells: list[list[CellParagraph]], rules: str = "", look: str = ""
) -> str:
    frame = "".join(rf"{rules}\cellx{edge}" for edge in edges)
    pieces = [rf"\trowd\trgaph{twips(CELL_MARGIN)}\trleft0\trkeep{look}{frame}" + "\n"]
    for cell in cells:
        for position, each in enumerate(cell, start=1):
            end = r"\cell" if position == len(cell) else r"\par"
            pieces.append(markup.paragraph(each.style, each.content, rf"\intbl{each.look}", end))
    return "".join(pieces) + "\\row\n"
