"""Headers and footers: the sponsor's where they have something to show, and otherwise ours."""

from typing import Any

from docx.oxml.ns import qn

from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.flow import Flow, Run
from nabcd_report.report.render.word import markup
from nabcd_report.report.render.word.fields import has_page_number
from nabcd_report.report.render.word.markup import (
    FLUSH_LEFT,
    FLUSH_RIGHT,
    NO_INDENT,
    RULE,
    TAB,
    find,
    is_on,
    points,
)
from nabcd_report.report.render.word.stylesheet import Stylesheet

CONTENT = (
    ".//w:t[normalize-space(translate(., '\u00a0\u3000', ''))] | .//w:drawing | .//w:pict"
    " | .//w:object | .//w:sym | .//w:instrText | .//w:fldSimple | .//w:pgNum"
)
EMU_IN_A_POINT = 12_700


def drop_unused(document: Any) -> None:
    """Those that no page shows, and those that are empty."""
    section = document.element.body.sectPr
    kinds = _active_kinds(document)
    for reference in find(section, "w:headerReference | w:footerReference"):
        is_active = reference.get(qn("w:type")) in kinds
        if not is_active or not find(_content(document, reference), CONTENT):
            section.remove(reference)


def present(document: Any, name: str, kind: str | None = None) -> list[Any]:
    """The XML of each "header" or "footer", once, though two kinds of page may share one."""
    contents = []
    for reference in find(document.element.body.sectPr, f"w:{name}Reference"):
        if kind is None or reference.get(qn("w:type")) == kind:
            contents.append(_content(document, reference))
    return list(dict.fromkeys(contents))


def complete(
    document: Any, styles: Stylesheet, flow: Flow, options: ReportOptions, width: float
) -> None:
    """Give every page a header, a footer and its number, and in a draft its mark."""
    page = markup.text("Page ") + markup.field("PAGE", markup.text("1"))
    page += markup.text(" of ") + markup.field("NUMPAGES", markup.text("1"))
    top_right = page
    if options.draft:
        top_right = markup.runs([Run("DRAFT  ", bold=True)]) + page
        mark = styles.paragraph("header", markup.runs([Run("DRAFT", bold=True)]), FLUSH_RIGHT)
        for header in present(document, "header"):
            header.extend(markup.elements(mark))

    for kind in _active_kinds(document):
        if not present(document, "header", kind):
            _add(document, "header", kind, _line(styles, "header", flow.header, top_right, width))
        if not present(document, "footer", kind):
            day = markup.text(options.day)
            _add(document, "footer", kind, _line(styles, "footer", flow.footer, day, width))
        (header,), (footer,) = present(document, "header", kind), present(document, "footer", kind)
        if not (has_page_number(header) or has_page_number(footer)):
            footer.extend(markup.elements(styles.paragraph("footer", page, FLUSH_RIGHT)))


def tallest(document: Any, styles: Stylesheet, name: str, width: float) -> float:
    """An estimate in points, of the headers or of the footers."""

    def height(container: Any, width: float) -> float:
        total = 0.0
        for paragraph in find(container, "w:p | w:sdt/w:sdtContent/w:p"):
            own = "[not(ancestor::w:txbxContent)]"
            words = "".join(find(paragraph, f".//w:t{own}/text()"))
            words += "\n" * len(find(paragraph, f".//w:br{own}"))
            extents = find(paragraph, f".//wp:inline{own}/wp:extent/@cy")
            pictures = [int(each) / EMU_IN_A_POINT for each in extents]
            total += max([styles.height(name, words, width), *pictures])
        for row in find(container, "(. | w:sdt/w:sdtContent)/w:tbl/w:tr"):
            cells = find(row, ".//w:tc")
            heights = [points(each) or 0 for each in find(row, "w:trPr/w:trHeight/@w:val")]
            heights += [height(cell, width / len(cells)) for cell in cells]
            total += max(heights, default=0)
        return total

    return max(height(each, width) for each in present(document, name))


def _active_kinds(document: Any) -> list[str]:
    kinds = ["default"]
    if is_on(document.element.body.sectPr, "w:titlePg"):
        kinds.append("first")
    if is_on(document.settings.element, "w:evenAndOddHeaders"):
        kinds.append("even")
    return kinds


def _content(document: Any, reference: Any) -> Any:
    return document.part.related_parts[reference.get(qn("r:id"))].element


def _line(styles: Stylesheet, name: str, left: list[Run], right: str, width: float) -> str:
    side = "bottom" if name == "header" else "top"
    return styles.paragraph(
        name,
        markup.runs(left) + TAB + right,
        f"<w:pBdr><w:{side} {RULE}/></w:pBdr>",
        styles.only_tab(name, "right", width),
        NO_INDENT,
        FLUSH_LEFT,
    )


def _add(document: Any, name: str, kind: str, paragraph: str) -> None:
    if name == "header":
        part, link = document.part.add_header_part()
    else:
        part, link = document.part.add_footer_part()
    part.element[:] = markup.elements(paragraph)
    reference = f'<w:{name}Reference w:type="{kind}" r:id="{link}"/>'
    document.element.body.sectPr[:0] = markup.elements(reference)
