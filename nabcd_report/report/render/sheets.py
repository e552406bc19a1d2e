"""A long listing, laid out a few pages at a time so that memory does not grow with it.

WeasyPrint holds some 25 kB for each cell until its document is written. So each sheet is a document
of its own, and is then stamped on blank pages of the main one, which numbers and heads them.
"""

import gc
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pikepdf
from markupsafe import Markup

LISTING = re.compile(r"<!--listing-->(.*)<!--/listing-->", re.DOTALL)
MAY_BREAK = "<!--sheet-->"
LONGEST_SHEET = 320_000  # characters of markup: about 700 rows
BLANK = Markup(
    '<div class="blank" style="break-before: page; break-after: page" id="blank-{}">{}</div>'
)
ANCHOR = Markup('<a id="{}"></a>')
NO_RUNNING_TEXT = "".join(
    f"@{box} {{ content: none }}"
    for box in ("top-left", "top-right", "bottom-left", "bottom-right")
)

LayOut = Callable[[str], Any]  # markup to a WeasyPrint document


@dataclass(frozen=True)
class Stamp:
    """One page of a sheet, with what leads to it and from it."""

    pdf: bytes
    number: int
    anchors: dict[str, Any]
    bookmarks: list[Any]
    links: list[Any]


def take_out_listing(
    markup: str, lay_out: LayOut, write: Callable[[Any], bytes]
) -> tuple[str, list[Stamp]]:
    """The markup with blank pages in place of a long listing, and the stamp for each."""
    listing = LISTING.search(markup)
    if not listing or len(listing[1]) <= LONGEST_SHEET:
        return markup, []
    sheets = [""]
    for piece in listing[1].split(MAY_BREAK):
        if sheets[-1] and len(sheets[-1] + piece) > LONGEST_SHEET:
            sheets.append("")
        sheets[-1] += piece
    head = f"{markup[: markup.index('<body')]}<style>@page {{ {NO_RUNNING_TEXT} }}</style>"
    stamps = []
    for sheet in sheets:
        stamps += _stamps(lay_out(f'{head}<body><section class="listing">{sheet}'), write)
        gc.collect()  # the boxes refer to one another
    blanks = []
    for number, stamp in enumerate(stamps):
        anchors = Markup().join(ANCHOR.format(name) for name in stamp.anchors)
        blanks.append(BLANK.format(number, anchors))
    return markup[: listing.start()] + "".join(blanks) + markup[listing.end() :], stamps


def link_blanks(document: Any, stamps: Sequence[Stamp]) -> int:
    """Give each blank page its stamp's links and bookmarks. Returns the first one's index."""
    first = next((i for i, page in enumerate(document.pages) if "blank-0" in page.anchors), 0)
    for page, each in zip(document.pages[first:], stamps, strict=False):
        page.anchors, page.bookmarks, page.links = each.anchors, each.bookmarks, each.links
    return first


def stamp_blanks(pdf: pikepdf.Pdf, first: int, stamps: Sequence[Stamp]) -> list[pikepdf.Pdf]:
    """Returns the sheets, which must stay open until the PDF is saved."""
    sheets = {
        content: pikepdf.open(io.BytesIO(content))
        for content in dict.fromkeys(each.pdf for each in stamps)
    }
    for number, each in enumerate(stamps):
        page, name = pdf.pages[first + number], pikepdf.Name(f"/Sheet{number}")
        form = pdf.copy_foreign(sheets[each.pdf].pages[each.number].as_form_xobject())
        page.add_resource(form, pikepdf.Name.XObject, name)
        page.contents_add(f"q {name} Do Q\n".encode(), prepend=True)
    if stamps:
        _share_fonts(pdf)
    return list(sheets.values())


def _share_fonts(pdf: pikepdf.Pdf) -> None:
    """Each sheet brings its own copy of each."""
    fonts: dict[bytes, Any] = {}
    for item in pdf.objects:
        if isinstance(item, pikepdf.Dictionary) and "/FontFile2" in item:
            item.FontFile2 = fonts.setdefault(item.FontFile2.read_bytes(), item.FontFile2)


def _stamps(document: Any, write: Callable[[Any], bytes]) -> list[Stamp]:
    links = [page.links for page in document.pages]
    for page in document.pages:
        page.links = []  # they lead out of this sheet
    pdf = write(document)
    return [
        Stamp(pdf, number, page.anchors, page.bookmarks, own)
        for number, (page, own) in enumerate(zip(document.pages, links, strict=True))
    ]
