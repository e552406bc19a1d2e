"""Reading a PDF back, and the file rules of a submission as a list of what is broken."""

import io
import re
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path

import pdfplumber
import pikepdf
import pypdfium2

INCH = 72
# A group's heading, or the header alone, right above the notes.
STRANDED = re.compile(
    r"^Regions .*\n(?:(?!.* vs ).*\n)?(For each modifier|n1, n2:|IQR:)", re.MULTILINE
)
UNFORMATTED = re.compile(r"\b(nan|NaN|None|inf)\b|<NA>|[-−]0\.0+(?!\d)")


@dataclass(frozen=True)
class Page:
    text: str
    rules: dict[str, bool]


@cache
def _pages(content):
    """Parsing costs as much as rendering, so each file is parsed once for all that is asked."""
    pages = []
    with pdfplumber.open(io.BytesIO(content)) as pdf:
        for number, page in enumerate(pdf.pages, start=1):
            # A space in a 9 pt figure is a gap of 2.25 pt, with no character of its own.
            text = page.extract_text(x_tolerance=1.5).replace("\u00a0", " ")
            pages.append(Page(text, _page_rules(page, text, f"Page {number} of {len(pdf.pages)}")))
            page.close()
    return pages


def page_texts(path):
    return [page.text for page in _pages(Path(path).read_bytes())]


def text_of(path):
    return "\n".join(page_texts(path))


def bookmarks(path):
    """Each as (level, title, page index, zoom)."""

    def walk(items, level):
        for item in items:
            page, _, _, _, zoom = item.destination
            yield level, item.title, pikepdf.Page(page).index, zoom
            yield from walk(item.children, level + 1)

    with pikepdf.open(path) as pdf:
        return list(walk(pdf.open_outline().root, 1))


def broken_rules(path):
    with pikepdf.open(path) as pdf:
        fonts = [o for o in pdf.objects if isinstance(o, pikepdf.Dictionary) and "/FontName" in o]
        holds = {
            "version": pdf.pdf_version in ("1.4", "1.5", "1.6", "1.7"),
            "fast web view": pdf.is_linearized,
            "plain": not (pdf.is_encrypted or pdf.attachments or "/OpenAction" in pdf.Root),
            "bookmarks panel": pdf.Root.get("/PageMode") == "/UseOutlines",
            "linked contents": "/Annots" in pdf.pages[0],
            "embedded fonts": fonts and all("/FontFile2" in font for font in fonts),
        }
    marks = bookmarks(path)
    holds["bookmarks"] = marks and all(level <= 4 and not zoom for level, *_, zoom in marks)
    for number, page in enumerate(_pages(Path(path).read_bytes()), start=1):
        holds |= {f"{rule} on page {number}": verdict for rule, verdict in page.rules.items()}
    return [rule for rule, verdict in holds.items() if not verdict]


def _page_rules(page, text, numbering):
    ink = [char for char in page.chars if not char["text"].isspace()]
    level = sorted((c for c in ink if c["upright"]), key=lambda c: (round(c["bottom"]), c["x0"]))
    neighbours = (
        pair for _, line in groupby(level, lambda c: round(c["bottom"])) for pair in pairwise(line)
    )
    return {
        "paper": (round(page.width), round(page.height)) in ((612, 792), (595, 842)),
        "type size": all(8.95 < char["size"] < 12.05 for char in level),
        "margins": min(c["x0"] for c in ink) >= 0.75 * INCH
        and max(c["x1"] for c in ink) <= page.width - 0.375 * INCH
        and min(c["top"] for c in ink) >= 0.375 * INCH
        and max(c["bottom"] for c in ink) <= page.height - 0.375 * INCH,
        "print area": max(c["bottom"] for c in ink) - min(c["top"] for c in ink) <= 738,
        "no stranded heading": not STRANDED.search(text),
        "no overprinting": all(b["x0"] >= (a["x0"] + a["x1"]) / 2 for a, b in neighbours),
        "numbering": numbering in text,
        "formatted values": not UNFORMATTED.search(text),
        "vector figures": not page.images,
    }


def word_faults(path):
    from openxml_audit import OpenXmlValidator

    return [str(each) for each in OpenXmlValidator().validate(path).errors]


def words_of(path):
    """The text in no certain order, in a hundredth of the time."""
    document = pypdfium2.PdfDocument(Path(path).read_bytes())
    return " ".join(" ".join(page.get_textpage().get_text_range() for page in document).split())


def only(section, folder, more=""):
    """A stylesheet that spares a test the layout of the sections that it does not look at."""
    (folder / "only.css").write_text(f"nav, section:not(.{section}) {{ display: none }} {more}")
    return folder / "only.css"
