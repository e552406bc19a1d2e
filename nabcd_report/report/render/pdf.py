"""An HTML page as a PDF that follows the FDA's file rules, byte for byte the same each time."""

import io
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import pikepdf

from nabcd_report.errors import InputError
from nabcd_report.report.fonts import missing_character
from nabcd_report.report.house import fetches_nothing
from nabcd_report.report.render import sheets
from nabcd_report.report.render.html import Page
from nabcd_report.report.render.pango import import_weasyprint
from nabcd_report.report.render.pdf_finish import finish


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
        missing = [code for font in document.fonts.values() for code in font.missing]
        if missing:
            raise missing_character(chr(missing[0]))
        return content

    markup, stamps = sheets.take_out_listing(page.with_fonts(addresses.__getitem__), lay_out, write)
    document = lay_out(markup)
    first_blank = sheets.link_blanks(document, stamps)
    with pikepdf.open(io.BytesIO(write(document))) as pdf, ExitStack() as held_open:
        for sheet in sheets.stamp_blanks(pdf, first_blank, stamps):
            held_open.enter_context(sheet)
        return finish(pdf, pdf_a)


def _tables(document: Any) -> Iterator[Any]:
    for page in document.pages:
        yield from _tables_in(page._page_box)


def _tables_in(box: Any) -> Iterator[Any]:
    """Find a box's tables without entering their cells, which are most of a page's boxes."""
    for child in getattr(box, "children", ()):
        if type(child).__name__ == "TableBox":
            yield child
        else:
            yield from _tables_in(child)


def _hide_first_continued(document: Any) -> None:
    """A table's title repeats with its header, and CSS cannot tell the first time from the rest."""
    seen: set[Any] = set()
    for table in _tables(document):
        if table.element in seen or not table.children:
            continue
        seen.add(table.element)
        for box in table.children[0].descendants():
            if hasattr(box, "text") and box.element.get("class") == "continued":
                box.style = box.style.copy()
                box.style["visibility"] = "hidden"


def _raise_table_footers(document: Any) -> None:
    """Close the gap that WeasyPrint leaves above a table's notes when it moves rows on."""
    for table in _tables(document):
        groups = table.children
        if len(groups) > 1 and groups[-1].is_footer and groups[-2].children:
            last_row, footer = groups[-2].children[-1], groups[-1]
            footer.translate(dy=last_row.position_y + last_row.height - footer.position_y)
