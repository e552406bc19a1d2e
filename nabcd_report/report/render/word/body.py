"""A flow of paragraphs and exhibits, written into the body of a Word file."""

import io
from collections.abc import Iterator, Sequence
from itertools import count
from xml.sax.saxutils import quoteattr

from docx.shared import Pt
from lxml import etree

from nabcd_report.errors import InputError
from nabcd_report.report.document import Exhibit, Table
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.flow import Block, Contents, Flow, Grid, Paragraph, Picture, Run
from nabcd_report.report.render.layout import lay_out
from nabcd_report.report.render.typefaces import word_processor_type
from nabcd_report.report.render.word import markup
from nabcd_report.report.render.word.base import Base, open_base
from nabcd_report.report.render.word.definitions import CONTINUED
from nabcd_report.report.render.word.fitting import can_share_a_page, tallest_figure
from nabcd_report.report.render.word.markup import CENTRED, KEEP_NEXT
from nabcd_report.report.render.word.package import to_bytes
from nabcd_report.report.render.word.tables import plain_table, results_table

WHOLE_BODY = "whole-body"  # the key of the bookmark that the contents are gathered from
FIRST_ID = 1000  # of bookmarks and pictures, clear of those in a template's header


def to_word(flow: Flow, options: ReportOptions) -> bytes:
    base = open_base(flow, options)
    body = base.document.element.body
    for xml in _WordWriter(flow, base, has_template=bool(options.word_template)).blocks():
        body[-1:-1] = markup.elements(xml)
    return to_bytes(base.document)


class _WordWriter:
    def __init__(self, flow: Flow, base: Base, has_template: bool) -> None:
        self.flow, self.base, self.has_template = flow, base, has_template
        self.styles, self.room = base.styles, base.room
        self.ids = count(FIRST_ID)
        self.exhibits = {each.id: each for each in flow.document.exhibits}
        self.table_type = word_processor_type(
            self.styles.typeface("Table Text"), self.styles.typeface("Table Heading")
        )
        self.follows_contents = False

    def blocks(self) -> Iterator[str]:
        start, end = self.bookmark_ends(WHOLE_BODY)
        yield start
        blocks = self.flow.blocks
        for previous, block, following in zip(
            [None, *blocks], blocks, [*blocks[1:], None], strict=False
        ):
            if isinstance(block, Exhibit):
                yield self.exhibit(block, previous)
            elif isinstance(block, Contents):
                yield self.contents(block)
            elif isinstance(block, Grid):
                yield self.grid(block)
            elif isinstance(block, Picture):
                yield self.styles.paragraph("Figure", self.picture(block, block.height), CENTRED)
            else:
                yield self.prose(block, following)
        yield end

    def prose(self, block: Paragraph, following: Block | None) -> str:
        content = self.linked(block.runs)
        properties = []
        if isinstance(following, Exhibit) and can_share_a_page(
            self.base, self.flow, block, following
        ):
            properties.append(KEEP_NEXT)
        if block.anchor:
            content = self.bookmark(block.anchor, content)
            if self.follows_contents:
                properties.append("<w:pageBreakBefore/>")
            self.follows_contents = False
        return self.styles.paragraph(block.style, content, *properties)

    def contents(self, block: Contents) -> str:
        """Links alone, since only Word knows the pages. It adds them when the field is updated.

        The field names the captions' style, as an outline level would list them in the contents
        of any report that they are pasted into. Its bookmark keeps that report out of ours.
        """
        captions = self.styles.label("Caption")
        instruction = rf'TOC \o "1-1" \h \z \t "{captions},2" \b {self.mark(WHOLE_BODY)}'
        texts = [self.linked(entry.runs) for entry in block.entries]
        texts[0] = markup.field_start(instruction) + texts[0]
        texts[-1] += markup.field_end()
        self.follows_contents = True
        return "".join(
            self.styles.paragraph(entry.style, text)
            for entry, text in zip(block.entries, texts, strict=True)
        )

    def grid(self, grid: Grid) -> str:
        n_columns = max(map(len, grid.rows))
        contents = []
        for cells in grid.rows:
            texts = [self.linked(runs) for runs in cells] + [""] * (n_columns - len(cells))
            contents.append([self.styles.paragraph("Cover Text", text) for text in texts])
        table = plain_table(self.styles, contents, grid.widths(n_columns, self.room.width))
        return table + self.styles.paragraph("Table Note", "")

    def exhibit(self, exhibit: Exhibit, previous: Block | None) -> str:
        # With a prefix, the numbers are the appendix's own wherever it is pasted.
        counter = f"{exhibit.kind}_{self.flow.tag}" if exhibit.prefix else exhibit.kind
        number = markup.field(rf"SEQ {counter} \* ARABIC", markup.text(str(exhibit.number)))
        name = self.bookmark(exhibit.id, markup.text(f"{exhibit.kind} {exhibit.prefix}") + number)
        title = markup.text(f". {exhibit.item.title}")
        caption = self.styles.paragraph("Caption", name + title, KEEP_NEXT)
        population = ""
        if exhibit.population:
            words = markup.text(exhibit.population)
            population = self.styles.paragraph("Table Population", words, KEEP_NEXT)
        notes = self.notes(exhibit)
        if not isinstance(exhibit.item, Table):
            tallest = tallest_figure(self.base, self.flow, exhibit, previous)
            picture = self.picture(self.flow.pictures[exhibit.id], tallest)
            figure = self.styles.paragraph("Figure", picture, KEEP_NEXT)
            return caption + population + figure + notes

        same_name = markup.field(rf"REF {self.mark(exhibit.id)} \h", markup.text(exhibit.name))
        continued = self.styles.paragraph(
            CONTINUED, same_name + title + markup.text(" (continued)"), KEEP_NEXT
        )
        parts = lay_out(exhibit.item, self.room.width, self.table_type)
        if self.has_template and not all(part.fits for part in parts):
            raise InputError(
                f"The page of word_template is too narrow for even one column of {exhibit.name} "
                "beside its row labels. Give it smaller margins, or smaller type in its styles "
                "Table Text and Table Heading."
            )
        tables = (results_table(self.styles, part, self.room.width) for part in parts)
        return caption + continued.join(population + table + notes for table in tables)

    def notes(self, exhibit: Exhibit) -> str:
        """One empty paragraph where there are none, to part a table from what follows."""
        *others, last = [self.linked(runs) for runs in self.flow.notes(exhibit)] or [""]
        whole = "<w:keepLines/>"
        paragraphs = [
            self.styles.paragraph("Table Note", each, KEEP_NEXT, whole) for each in others
        ]
        return "".join(paragraphs) + self.styles.paragraph("Table Note", last, whole)

    def picture(self, picture: Picture, tallest: float) -> str:
        scale = min(1, self.room.width / picture.width, tallest / picture.height)
        size = Pt(scale * picture.width), Pt(scale * picture.height)
        inline = self.base.document.part.new_pic_inline(io.BytesIO(picture.png), *size)
        inline.docPr.set("id", str(next(self.ids)))
        inline.docPr.set("descr", picture.description)
        return f"<w:r><w:drawing>{etree.tostring(inline, encoding='unicode')}</w:drawing></w:r>"

    def linked(self, runs: Sequence[Run]) -> str:
        return "".join(self.link(run, run.link) if run.link else markup.runs([run]) for run in runs)

    def link(self, run: Run, key: str) -> str:
        """A reference to an exhibit is a field, so that it follows when a writer renumbers."""
        words = markup.runs([run], f"<w:rStyle w:val={quoteattr(self.styles.ids['Hyperlink'])}/>")
        if key in self.exhibits and run.text == self.exhibits[key].name:
            return markup.field(rf"REF {self.mark(key)} \h \* MERGEFORMAT", words)
        return f'<w:hyperlink w:anchor="{self.mark(key)}">{words}</w:hyperlink>'

    def bookmark(self, key: str, content: str) -> str:
        start, end = self.bookmark_ends(key)
        return start + content + end

    def bookmark_ends(self, key: str) -> tuple[str, str]:
        number = next(self.ids)
        return (
            f'<w:bookmarkStart w:id="{number}" w:name="{self.mark(key)}"/>',
            f'<w:bookmarkEnd w:id="{number}"/>',
        )

    def mark(self, key: str) -> str:
        """Word hides a bookmark whose name begins with an underscore."""
        return f"_Ref_{self.flow.bookmark(key)}"
