"""An HTML page as a PDF that follows the FDA's file rules, byte for byte the same each time."""

import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import pikepdf
from fontTools.ttLib import TTFont

from nabcd_report.errors import InputError
from nabcd_report.report.fonts import MAIN_FAMILY, missing_character
from nabcd_report.report.house import fetches_nothing
from nabcd_report.report.render import sheets
from nabcd_report.report.render.html import Page
from nabcd_report.report.render.pango import import_weasyprint


def to_pdf(page: Page, pdf_a: bool) -> bytes:
    weasyprint = import_weasyprint()
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    addresses = {face: f"font:{number}" for number, face in enumerate(page.faces)}
    fonts = {address: face.content for face, address in addresses.items()}
    refused: list[str] = []

    class EmbeddedOnly(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in fonts:
                return URLFetcherResponse(url, fonts[url])
            if not url.startswith("data:"):
                refused.append(url.removeprefix("file:///"))
            return super().fetch(url, headers)

    images: dict[str, Any] = {}  # WeasyPrint's cache, where an unreadable image is None
    options = {"full_fonts": True, "pdf_variant": "pdf/a-1b" if pdf_a else None, "cache": images}

    def lay_out(markup: str) -> Any:
        html = weasyprint.HTML(
            string=markup,
            base_url="file:///",  # so that a relative address is refused, not dropped in silence
            url_fetcher=EmbeddedOnly(allowed_protocols=["data"]),
        )
        document = html.render(font_config=FontConfiguration(), **options)
        _hide_first_continued(document)
        _raise_table_footers(document)
        return document

    def write(document: Any) -> bytes:
        content: bytes = document.write_pdf(**options)
        # WeasyPrint only logs these, and logging may be off. On a submitted page, each is an error.
        if refused:
            raise fetches_nothing(refused[0])
        if any(image is None for image in images.values()):
            raise InputError("An image of the house style cannot be read. Use PNG, JPEG or SVG.")
        for code in (code for font in document.fonts.values() for code in font.missing):
            raise missing_character(chr(code))
        return content

    markup, stamps = sheets.take_out_listing(page.with_fonts(addresses.__getitem__), lay_out, write)
    document = lay_out(markup)
    first_blank = sheets.link_blanks(document, stamps)
    with pikepdf.open(io.BytesIO(write(document))) as pdf, ExitStack() as held_open:
        for sheet in sheets.stamp_blanks(pdf, first_blank, stamps):
            held_open.enter_context(sheet)
        return _finish(pdf, pdf_a)


def _tables(box: Any) -> Iterator[Any]:
    """Without descending into their cells, which are nearly all of a page's boxes."""
    for child in getattr(box, "children", ()):
        if type(child).__name__ == "TableBox":
            yield child
        else:
            yield from _tables(child)


def _hide_first_continued(document: Any) -> None:
    """A table's title repeats with its header, and CSS cannot tell the first time from the rest."""
    seen: set[Any] = set()
    for table in (table for page in document.pages for table in _tables(page._page_box)):
        if table.element in seen or not table.children:
            continue
        seen.add(table.element)
        for box in table.children[0].descendants():
            if hasattr(box, "text") and box.element.get("class") == "continued":
                box.style = box.style.copy()
                box.style["visibility"] = "hidden"


def _raise_table_footers(document: Any) -> None:
    """When WeasyPrint moves rows on to keep them together, it leaves their room above the notes."""
    for table in (table for page in document.pages for table in _tables(page._page_box)):
        groups = table.children
        if len(groups) > 1 and groups[-1].is_footer and groups[-2].children:
            last_row, footer = groups[-2].children[-1], groups[-1]
            footer.translate(dy=last_row.position_y + last_row.height - footer.position_y)


def _finish(pdf: pikepdf.Pdf, pdf_a: bool) -> bytes:
    pdf.Root.PageMode = pikepdf.Name.UseOutlines
    _name_fonts(pdf)
    if pdf_a:
        _drop_transparency_groups(pdf)
        pdf.Root.Metadata.write(_repeat_namespaces(pdf.Root.Metadata.read_bytes()))
    saved = io.BytesIO()
    pdf.save(saved, linearize=True, deterministic_id=True, fix_metadata_version=False)
    return saved.getvalue()


def _name_fonts(pdf: pikepdf.Pdf) -> None:
    """By their real names. WeasyPrint tags even whole fonts as subsets."""
    for font in pdf.objects:
        if not isinstance(font, pikepdf.Dictionary) or font.get("/Subtype") != "/Type0":
            continue
        inner = font.DescendantFonts[0]
        descriptor = inner.FontDescriptor
        tag, _, family = str(font.BaseFont).partition("+")
        if family.startswith("Report-") and "/FontFile2" in descriptor:
            embedded = TTFont(io.BytesIO(descriptor.FontFile2.read_bytes()))
            whole = family.startswith(MAIN_FAMILY.replace(" ", "-"))
            own = embedded["name"].getDebugName(6) or family
            name = pikepdf.Name(f"/{own}" if whole else f"{tag}+{own}")
            font.BaseFont = inner.BaseFont = descriptor.FontName = name


def _drop_transparency_groups(pdf: pikepdf.Pdf) -> None:
    """PDF/A-1 forbids them. WeasyPrint wraps a figure's opaque text in one, to no effect."""
    for item in pdf.objects:
        if not isinstance(item, pikepdf.Dictionary | pikepdf.Stream):
            continue
        states = item.get("/ExtGState", pikepdf.Dictionary())
        opacities = [
            float(state.get(key, 1)) for _, state in states.items() for key in ("/ca", "/CA")
        ]
        if "/SMask" in item or min(opacities, default=1) < 1:
            raise InputError(
                "PDF/A-1 allows no transparency, but the house style has some. Use opaque colours, "
                "and images with no alpha channel."
            )
        if isinstance(item, pikepdf.Stream) and "/Group" in item:
            del item["/Group"]


def _repeat_namespaces(xmp: bytes) -> bytes:
    """PDFBox Preflight looks for the declarations on each description, not on their parent."""
    declared = b"".join(dict.fromkeys(re.findall(rb' xmlns:(?!rdf=)\w+="[^"]*"', xmp)))
    return re.sub(rb"<rdf:Description(?![^>]*xmlns)", lambda tag: tag[0] + declared, xmp)
