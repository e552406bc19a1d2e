"""Tables as Word's XML. python-docx's cell interface is fifty times slower on long ones."""

from xml.sax.saxutils import quoteattr

from nabcd_report.report.render.flow import Run
from nabcd_report.report.render.layout import CELL_MARGIN, Cell, Part
from nabcd_report.report.render.styles import twips
from nabcd_report.report.render.word import markup
from nabcd_report.report.render.word.definitions import TABLE_STYLE
from nabcd_report.report.render.word.markup import CENTRED, KEEP_NEXT, RULE
from nabcd_report.report.render.word.stylesheet import Stylesheet

UNDER_HEADINGS = f'<w:tcBorders><w:bottom {RULE}/></w:tcBorders><w:vAlign w:val="bottom"/>'


def results_table(styles: Stylesheet, part: Part, width: float) -> str:
    widths = [twips(width * share / 100) for share in part.widths]
    headings = []
    for column, column_width in zip(part.columns, widths, strict=True):
        alignment = "" if column.kind == "text" else CENTRED
        words = markup.text(column.heading)
        heading = styles.paragraph("Table Heading", words, KEEP_NEXT, alignment)
        headings.append(_cell(column_width, heading, UNDER_HEADINGS))
    rows = [_row(headings, "<w:tblHeader/>")]
    for row, keeps_next in part.rows():
        if isinstance(row, str):
            heading = styles.paragraph("Table Heading", markup.text(row), KEEP_NEXT)
            rows.append(_row([_cell(sum(widths), heading, f'<w:gridSpan w:val="{len(widths)}"/>')]))
            continue
        stacks = ["".join(_line(styles, each, keeps_next) for each in stack) for stack in row.cells]
        rows.append(_row(list(map(_cell, widths, stacks))))
    return _table(styles, widths, rows)


def plain_table(styles: Stylesheet, contents: list[list[str]], widths: list[float]) -> str:
    """Each cell's content is its paragraphs."""
    in_twips = [twips(width) for width in widths]
    return _table(styles, in_twips, [_row(list(map(_cell, in_twips, row))) for row in contents])


def _line(styles: Stylesheet, cell: Cell, keeps_next: bool) -> str:
    properties = [KEEP_NEXT] if keeps_next else []
    if cell.kind == "word":
        properties.append(CENTRED)
    elif cell.point is not None:  # in a cell, a decimal stop needs no tab character
        properties.append(styles.only_tab("Table Text", "decimal", cell.point - CELL_MARGIN))
        properties.append(_number_indent(0))
    elif cell.indent is not None:
        properties.append(_number_indent(cell.indent - CELL_MARGIN))
    return styles.paragraph("Table Text", markup.runs([Run(cell.text, cell.bold)]), *properties)


def _number_indent(left: float) -> str:
    """A number may run into the cell's right margin, so that it does not wrap."""
    return f'<w:ind w:left="{twips(left)}" w:right="{-twips(CELL_MARGIN)}" w:firstLine="0"/>'


def _table(styles: Stylesheet, widths: list[int], rows: list[str]) -> str:
    margin = f'w:w="{twips(CELL_MARGIN)}" w:type="dxa"'
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f"<w:tbl><w:tblPr><w:tblStyle w:val={quoteattr(styles.ids[TABLE_STYLE])}/>"
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
        f"<w:tblCellMar><w:left {margin}/><w:right {margin}/></w:tblCellMar></w:tblPr>"
        f"<w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _row(cells: list[str], look: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{look}</w:trPr>{''.join(cells)}</w:tr>"


def _cell(width: int, content: str, look: str = "") -> str:
    return f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}</w:tcPr>{content}</w:tc>'
