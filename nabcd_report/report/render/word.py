"""A document as an editable Word file.

The body is written as XML: python-docx's cell interface is fifty times slower on long tables.
"""

import io
from collections.abc import Iterator, Sequence
from itertools import count
from xml.sax.saxutils import escape, quoteattr

from docx.shared import Pt
from lxml import etree

from nabcd_report.report.document import Exhibit, Table
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.flow import (
    Block,
    Contents,
    Flow,
    Grid,
    Picture,
    Run,
    checked,
)
from nabcd_report.report.render.layout import PADDING, Cell, Part, lay_out
from nabcd_report.report.render.styles import GRID_LABEL, twips
from nabcd_report.report.render.word_base import TABLE_STYLE, Base, elements, open_base, to_bytes

KEEP_NEXT = "<w:keepNext/>"
CENTRED = '<w:jc w:val="center"/>'
TAB = "<w:r><w:tab/></w:r>"
RULE = 'w:val="single" w:sz="4" w:space="0" w:color="000000"'
UNNUMBERED = '<w:numPr><w:numId w:val="0"/></w:numPr>'  # a sponsor's headings may number themselves


def to_word(flow: Flow, options: ReportOptions) -> bytes:
    base = open_base(options)
    writer = _Writer(flow, base)
    body = base.document.element.body
    for block, following in zip(flow.blocks, [*flow.blocks[1:], None], strict=True):
        body[-1:-1] = elements(writer.block(block, following))

    section = base.document.sections[-1]
    draft = _runs([Run("DRAFT  ", bold=True)]) * options.draft
    page = (
        draft
        + _text("Page ")
        + _field("PAGE", _text("1"))
        + _text(" of ")
        + _field("NUMPAGES", _text("1"))
    )
    for name, left, right in (
        ("header", flow.header, page),
        ("footer", flow.footer, _text(options.day)),
    ):
        running = getattr(section, name)
        if running.is_linked_to_previous:  # the template has none of its own
            running.is_linked_to_previous = False
            running.part.element[:] = elements(writer.running(name, left, right))
    return to_bytes(base.document)


class _Writer:
    def __init__(self, flow: Flow, base: Base) -> None:
        self.flow, self.base = flow, base
        self.ids = count(1000)  # of bookmarks and pictures, clear of a template's own
        self.exhibits = {each.id: each for each in flow.document.exhibits}
        self.starts_page = False

    def block(self, block: Block, following: Block | None) -> str:
        if isinstance(block, Exhibit):
            return self.exhibit(block)
        if isinstance(block, Contents):
            return self.contents(block)
        if isinstance(block, Grid):
            return self.grid(block)
        if isinstance(block, Picture):
            return self.paragraph("Figure", self.picture(block), CENTRED)
        content = self.linked(block.runs)
        look = KEEP_NEXT * isinstance(following, Exhibit)
        if block.anchor:
            content = self.bookmark(block.anchor, content)
            look += "<w:pageBreakBefore/>" * self.starts_page
            look += UNNUMBERED * self.base.numbers_headings
            self.starts_page = False
        return self.paragraph(block.style, content, look)

    def paragraph(self, style: str, content: str, look: str = "") -> str:
        return (
            "<w:p><w:pPr><w:pStyle "
            f"w:val={quoteattr(self.base.style_ids[style])}/>{look}</w:pPr>{content}</w:p>"
        )

    def running(self, name: str, left: Sequence[Run], right: str) -> str:
        side = "bottom" if name == "header" else "top"
        look = f"<w:pBdr><w:{side} {RULE}/></w:pBdr>{self.right_tab(name)}"
        return self.paragraph(name, _runs(left) + TAB + right, look)

    def right_tab(self, style: str) -> str:
        """In place of the stops that a sponsor's style has of its own."""
        own = self.base.document.styles.element.get_by_id(self.base.style_ids[style])
        stops = own.xpath("w:pPr/w:tabs/w:tab/@w:pos")
        clear = "".join(f'<w:tab w:val="clear" w:pos="{at}"/>' for at in stops)
        stop = f'<w:tab w:val="right" w:pos="{twips(self.base.text_width)}"/>'
        return f"<w:tabs>{clear}{stop}</w:tabs>"

    def bookmark(self, key: str, content: str) -> str:
        number = next(self.ids)
        start = f'<w:bookmarkStart w:id="{number}" w:name={quoteattr(_mark(key))}/>'
        return f'{start}{content}<w:bookmarkEnd w:id="{number}"/>'

    def linked(self, runs: Sequence[Run]) -> str:
        """A reference to an exhibit is a field, so that it follows when a writer renumbers."""
        parts = []
        for run in runs:
            style = f"<w:rStyle w:val={quoteattr(self.base.style_ids['Hyperlink'])}/>"
            text = _runs([run], style * bool(run.link))
            if run.link in self.exhibits and run.text == self.exhibits[run.link].name:
                text = _field(f"REF {_mark(run.link)} \\h \\* MERGEFORMAT", text)
            elif run.link:
                text = f"<w:hyperlink w:anchor={quoteattr(_mark(run.link))}>{text}</w:hyperlink>"
            parts.append(text)
        return "".join(parts)

    def contents(self, block: Contents) -> str:
        """Links alone, since only Word knows the pages. It adds them when the field is updated."""
        texts = [self.linked(entry.runs) for entry in block.entries]
        texts = _field('TOC \\o "1-2" \\h \\z \\u', "\0".join(texts)).split("\0")
        paragraphs = map(self.paragraph, (entry.style for entry in block.entries), texts)
        self.starts_page = True
        return "".join(paragraphs)

    def picture(self, picture: Picture) -> str:
        scale = min(1, self.base.text_width / picture.width)
        size = Pt(scale * picture.width), Pt(scale * picture.height)
        inline = self.base.document.part.new_pic_inline(io.BytesIO(picture.png), *size)
        inline.docPr.set("id", str(next(self.ids)))
        inline.docPr.set("descr", picture.description)
        return f"<w:r><w:drawing>{etree.tostring(inline, encoding='unicode')}</w:drawing></w:r>"

    def exhibit(self, exhibit: Exhibit) -> str:
        number = _field(f"SEQ {exhibit.kind} \\* ARABIC", _text(str(exhibit.number)))
        name = self.bookmark(exhibit.id, _text(f"{exhibit.kind} {exhibit.prefix}") + number)
        title = _text(f". {exhibit.item.title}")
        head = self.paragraph("Caption", name + title, f'{KEEP_NEXT}<w:outlineLvl w:val="1"/>')
        population = self.paragraph(
            "Table Population", _text(exhibit.population), KEEP_NEXT
        ) * bool(exhibit.population)
        runs = self.flow.notes(exhibit)
        notes = "".join(
            self.paragraph(
                "Table Note",
                self.linked(each),
                KEEP_NEXT * (each is not runs[-1]) + "<w:keepLines/>",
            )
            for each in runs
        ) or self.paragraph("Table Note", "")
        if not isinstance(exhibit.item, Table):
            figure = self.paragraph(
                "Figure", self.picture(self.flow.pictures[exhibit.id]), KEEP_NEXT
            )
            return head + population + figure + notes
        again = (
            _field(f"REF {_mark(exhibit.id)} \\h", _text(exhibit.name))
            + title
            + _text(" (continued)")
        )
        again = self.paragraph("Caption", again, f'{KEEP_NEXT}<w:outlineLvl w:val="9"/>')
        parts = lay_out(exhibit.item, self.base.text_width / self.base.type_scale)
        return head + again.join(population + self.part(part) + notes for part in parts)

    def part(self, part: Part) -> str:
        widths = [twips(self.base.text_width * share / 100) for share in part.widths]
        under = f'<w:tcBorders><w:bottom {RULE}/></w:tcBorders><w:vAlign w:val="bottom"/>'
        headings = (
            _cell(
                width,
                self.paragraph(
                    "Table Heading",
                    _text(each.heading),
                    KEEP_NEXT + CENTRED * (each.kind != "text"),
                ),
                under,
            )
            for width, each in zip(widths, part.columns, strict=True)
        )
        rows = [_row("".join(headings), "<w:tblHeader/>")]
        for row, keeps_next in part.rows():
            if isinstance(row, str):
                heading = self.paragraph("Table Heading", _text(row), KEEP_NEXT)
                rows.append(
                    _row(_cell(sum(widths), heading, f'<w:gridSpan w:val="{len(widths)}"/>'))
                )
                continue
            stacks = ("".join(self.cell(each, keeps_next) for each in stack) for stack in row.cells)
            rows.append(_row("".join(map(_cell, widths, stacks))))
        return self.table(widths, rows)

    def cell(self, cell: Cell, keeps_next: bool) -> str:
        def position(points: float) -> int:
            return twips(points * self.base.type_scale - PADDING / 2)

        look = CENTRED * (cell.kind == "word")
        no_padding = f'w:right="{-twips(PADDING / 2)}"'
        if cell.point is not None:  # in a cell, a decimal stop needs no tab character
            stop = f'<w:tab w:val="decimal" w:pos="{position(cell.point)}"/>'
            look = f"<w:tabs>{stop}</w:tabs><w:ind {no_padding}/>"
        elif cell.indent is not None:
            look = f'<w:ind w:left="{position(cell.indent)}" {no_padding}/>'
        return self.paragraph(
            "Table Text", _runs([Run(cell.text, cell.bold)]), KEEP_NEXT * keeps_next + look
        )

    def grid(self, grid: Grid) -> str:
        n, total = max(map(len, grid.rows)), twips(self.base.text_width)
        widths = [twips(GRID_LABEL), total - twips(GRID_LABEL)] if n == 2 else [total // n] * n
        rows = []
        for cells in grid.rows:
            texts = [
                self.paragraph("Cover Text", self.linked(runs))
                for runs in cells + [[]] * (n - len(cells))
            ]
            rows.append(_row("".join(map(_cell, widths, texts))))
        return self.table(widths, rows) + self.paragraph("Table Note", "")

    def table(self, widths: list[int], rows: list[str]) -> str:
        columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        return (
            f"<w:tbl><w:tblPr><w:tblStyle w:val={quoteattr(self.base.style_ids[TABLE_STYLE])}/>"
            f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/></w:tblPr>'
            f"<w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
        )


def _row(cells: str, look: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{look}</w:trPr>{cells}</w:tr>"


def _cell(width: int, content: str, look: str = "") -> str:
    return f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}</w:tcPr>{content}</w:tc>'


def _text(text: str) -> str:
    return _runs([Run(text)])


def _runs(runs: Sequence[Run], style: str = "") -> str:
    def pieces() -> Iterator[str]:
        for run in runs:
            look = style + "<w:b/>" * run.bold + "<w:i/>" * run.italic
            lines = (
                f'<w:t xml:space="preserve">{escape(line)}</w:t>'
                for line in checked(run.text).split("\n")
            )
            yield f"<w:r>{f'<w:rPr>{look}</w:rPr>' * bool(look)}{'<w:br/>'.join(lines)}</w:r>"

    return "".join(pieces())


def _field(instruction: str, cached: str) -> str:
    begin, separate, end = (
        f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>' for kind in ("begin", "separate", "end")
    )
    code = f'<w:r><w:instrText xml:space="preserve"> {escape(instruction)} </w:instrText></w:r>'
    return begin + code + separate + cached + end


def _mark(key: str) -> str:
    """Word hides a bookmark whose name begins with an underscore."""
    return f"_Ref_{key.replace('-', '_')}"[:40]
