"""A flow as RTF files: whole, or one for each table and figure."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from nabcd_report.report.document import Exhibit, Table
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.flow import Block, Contents, Flow, Grid, Paragraph, Picture, Run
from nabcd_report.report.render.layout import lay_out
from nabcd_report.report.render.rtf import markup
from nabcd_report.report.render.rtf.markup import CENTRED, KEEP_NEXT, THIN, paragraph
from nabcd_report.report.render.rtf.tables import CellParagraph, plain_table, results_table
from nabcd_report.report.render.styles import (
    EAST_ASIAN_FONT,
    FONT,
    LINK_COLOUR,
    STYLES,
    page_measures,
    twips,
)
from nabcd_report.report.render.typefaces import Typeface, word_processor_type

FONT_TABLE = (
    rf"{{\fonttbl{{\f0\froman\fcharset0 {FONT};}}{{\f1\froman\fcharset128 {EAST_ASIAN_FONT};}}}}"
)
PAGE_WORDS = {
    "width": "paperw",
    "height": "paperh",
    "header": "headery",
    "footer": "footery",
    "left": "margl",
    "right": "margr",
    "top": "margt",
    "bottom": "margb",
}
TABLE_TYPE = word_processor_type(
    Typeface(FONT, STYLES["Table Text"].size), Typeface(FONT, STYLES["Table Heading"].size)
)
GAP = paragraph("Table Note", "")  # below a table, which would otherwise join the next


def to_rtf(flow: Flow, options: ReportOptions) -> bytes:
    writer = _RtfWriter(flow, options.text_width, has_links=True)
    blocks = zip(flow.blocks, [*flow.blocks[1:], None], strict=True)
    return _file(flow, options, "".join(writer.block(*each) for each in blocks))


def to_rtf_files(flow: Flow, options: ReportOptions) -> dict[str, bytes]:
    """By name, as t-16-1-9-1.rtf. A section that a note cites is in another file, so is no link."""
    writer = _RtfWriter(flow, options.text_width, has_links=False)
    files = {}
    for each in flow.document.exhibits:
        name = re.sub("[^a-z0-9]+", "-", f"{each.kind[0]}-{each.prefix}{each.number}".lower())
        files[f"{name}.rtf"] = _file(flow, options, writer.exhibit(each))
    return files


def _file(flow: Flow, options: ReportOptions, body: str) -> bytes:
    measures = page_measures(options)
    page = "".join(rf"\{word}{twips(measures[name])}" for name, word in PAGE_WORDS.items())
    styles = "".join(f"{{{markup.style_definition(name)} {name};}}\n" for name in STYLES)
    top_right = f"Page {markup.field('PAGE', '1')} of {markup.field('NUMPAGES', '1')}"
    if options.draft:
        top_right = r"{\b DRAFT}  " + top_right
    top_left = "".join(map(markup.styled, flow.header))
    bottom_left = "".join(map(markup.styled, flow.footer))
    stop = rf"\tqr\tx{twips(options.text_width)}"
    header = paragraph("header", rf"{top_left}\tab {top_right}", rf"{stop}\brdrb{THIN}")
    footer = paragraph("footer", rf"{bottom_left}\tab {options.day}", rf"{stop}\brdrt{THIN}")
    lines = [
        r"{\rtf1\ansi\ansicpg1252\uc1\deff0",
        FONT_TABLE,
        r"{{\colortbl;\red{}\green{}\blue{};}}".format(*LINK_COLOUR),
        rf"{{\stylesheet{{\s0 Normal;}}{styles}}}",
        rf"{{\info{{\title {markup.escaped(options.title)}}}}}",
        page + r"\widowctrl",
        rf"{{\header {header}}}{{\footer {footer}}}",
        body + "}",
    ]
    return "\n".join(lines).encode("ascii")


@dataclass(frozen=True)
class _RtfWriter:
    flow: Flow
    width: float
    has_links: bool

    def block(self, block: Block, following: Block | None) -> str:
        if isinstance(block, Exhibit):
            return self.exhibit(block)
        if isinstance(block, Contents):
            return "".join(paragraph(each.style, self.runs(each.runs)) for each in block.entries)
        if isinstance(block, Grid):
            contents = [[self.runs(cell) for cell in row] for row in block.rows]
            return plain_table(contents, self.width) + GAP
        if isinstance(block, Picture):
            return paragraph("Figure", markup.picture(block), CENTRED)
        return self.prose(block, following)

    def prose(self, block: Paragraph, following: Block | None) -> str:
        content = self.runs(block.runs)
        look = KEEP_NEXT if isinstance(following, Exhibit) else ""
        if block.style == "List Bullet":
            content = r"\u8226?\tab " + content
        if block.anchor:
            content = markup.bookmark(self.flow.bookmark(block.anchor), content)
            sections = self.flow.document.sections
            if sections and block.anchor == sections[0].key:
                look += r"\pagebb"
        return paragraph(block.style, content, look)

    def exhibit(self, exhibit: Exhibit) -> str:
        caption = markup.bookmark(self.flow.bookmark(exhibit.id), markup.text(exhibit.caption))
        population = []
        if exhibit.population:
            population.append(CellParagraph("Table Population", markup.text(exhibit.population)))
        title = [CellParagraph("Caption", caption), *population]
        notes = self.notes(exhibit)
        if not isinstance(exhibit.item, Table):
            figure = paragraph("Figure", markup.picture(self.flow.pictures[exhibit.id]))
            return "".join(paragraph(each.style, each.content) for each in title) + figure + notes

        continued = markup.text(f"{exhibit.caption} (continued)")
        tables = []
        for part in lay_out(exhibit.item, self.width, TABLE_TYPE):
            tables.append(results_table(part, title, self.width) + notes)
            title = [CellParagraph("Caption", continued), *population]
        return "".join(tables)

    def notes(self, exhibit: Exhibit) -> str:
        notes = self.flow.notes(exhibit)
        paragraphs = []
        for position, runs in enumerate(notes, start=1):
            look = r"\keep"
            if position < len(notes):
                look += KEEP_NEXT
            paragraphs.append(paragraph("Table Note", self.runs(runs), look))
        return "".join(paragraphs) + GAP

    def runs(self, runs: Sequence[Run]) -> str:
        pieces = []
        for run in runs:
            piece = markup.styled(run)
            if run.link and self.has_links:
                piece = markup.link(self.flow.bookmark(run.link), piece)
            pieces.append(piece)
        return "".join(pieces)
