"""A document as a flow of paragraphs and exhibits, for the formats that a word processor opens.

It is read from the page that the templates make, so a house style's prose reaches them too.
"""

import base64
import hashlib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import lxml.html
from markupsafe import Markup
from PIL import Image

from nabcd_report.errors import InputError, warn
from nabcd_report.report import drawing
from nabcd_report.report.document import Chart, Document, Exhibit
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.house import fetches_nothing
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.templating import LaidOut, markup_of

DPI = 300
TALLEST_IMAGE = 72.0  # points, for a house style's logo
GRID_LABEL = 90.0  # the width of the cover's first column
# Word cuts a bookmark's name at 40 characters, which must hold a key and a tag.
PLAIN_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,19}")
PLAIN_PREFIX = re.compile(r"[A-Z0-9.]{1,14}")
CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
INLINE = {"a", "abbr", "b", "br", "code", "em", "i", "small", "span", "strong", "sub", "sup", "u"}
STYLES = {"h1": "Title", "h2": "Heading 1", "li": "List Bullet"}
STYLES |= dict.fromkeys(["h3", "h4", "h5", "h6"], "Heading 3")
# What an exhibit brings with it anyway, and what only a page of HTML needs.
SKIPPED = ("figcaption", "style", "script", "legend", "page-number", "dated")


@dataclass(frozen=True)
class Run:
    text: str  # "\n" breaks the line
    bold: bool = False
    italic: bool = False
    link: str | None = None  # the key of a section, or the id of an exhibit


@dataclass(frozen=True)
class Paragraph:
    style: str
    runs: list[Run]
    anchor: str | None = None


@dataclass(frozen=True)
class Picture:
    png: bytes
    width: float  # points
    height: float
    description: str


@dataclass(frozen=True)
class Grid:
    """A plain table in the prose, such as the cover's."""

    rows: list[list[list[Run]]]

    @staticmethod
    def widths(n_columns: int, total: float) -> list[float]:
        if n_columns == 2:
            return [GRID_LABEL, total - GRID_LABEL]
        return [total / n_columns] * n_columns


@dataclass(frozen=True)
class Contents:
    entries: list[Paragraph]


Block = Paragraph | Picture | Grid | Contents | Exhibit


@dataclass(frozen=True)
class Flow:
    document: Document
    header: list[Run]
    footer: list[Run]
    blocks: list[Block]
    pictures: dict[str, Picture]  # of the figures, by id

    @cached_property
    def tag(self) -> str:
        """Sets this document's bookmarks and counters apart from another's in the same report."""
        exhibits = self.document.exhibits
        prefix = exhibits[0].prefix.removesuffix(".") if exhibits else ""
        if PLAIN_PREFIX.fullmatch(prefix):
            return prefix.replace(".", "_")
        if prefix:
            return _digest(prefix)
        prose = [block.runs for block in self.blocks if isinstance(block, Paragraph)]
        return _digest("".join(run.text for runs in [self.header, *prose] for run in runs))

    def bookmark(self, key: str) -> str:
        name = key.replace("-", "_") if PLAIN_KEY.fullmatch(key) else f"mark_{_digest(key)}"
        return f"{name}_{self.tag}"

    def notes(self, exhibit: Exhibit) -> list[list[Run]]:
        texts = [exhibit.legend, *(f"[{mark}] {note}" for mark, note in exhibit.footnotes.items())]
        pieces = (self.document.linked(text) for text in texts if text)
        return [[Run(piece, link=key) for piece, key in each] for each in pieces]


def to_flow(document: Document, options: ReportOptions, fonts: Fonts) -> Flow:
    place = Markup("<div data-place></div>")
    markup = markup_of(document, options, lambda each: LaidOut(**vars(each), svg=place))
    body = lxml.html.document_fromstring(checked(markup)).body
    running = {}
    for name in ("header", "footer"):
        element = body.find(name)
        blocks = (each for each in _blocks(element, {}, name) if isinstance(each, Paragraph))
        running[name] = [run for each in blocks for run in [Run(" "), *each.runs]][1:]
        element.drop_tree()
    exhibits = {each.id: each for each in document.exhibits}
    pictures = {
        each.id: _picture_of(each.item, each.caption, fonts)
        for each in document.exhibits
        if isinstance(each.item, Chart)
    }
    return Flow(document, **running, blocks=list(_blocks(body, exhibits)), pictures=pictures)


def checked(text: str) -> str:
    if control := CONTROL.search(text):
        raise InputError(
            f"The text {text[max(0, control.start() - 20) : control.end() + 20]!r} holds the "
            f"control character U+{ord(control[0]):04X}, which a document cannot. Remove it."
        )
    return text


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def _blocks(
    element: Any, exhibits: dict[str, Exhibit], style: str = "Body Text"
) -> Iterator[Block]:
    classes = element.get("class", "").split()
    style = "Formula" if "formula" in classes else STYLES.get(element.tag, style)
    if element.tag in SKIPPED or set(classes) & set(SKIPPED):
        return
    if element.tag == "img":
        yield from _image(element)
    elif element.tag == "table":
        rows = [
            [_runs([cell], cell.tag == "th") for cell in row.xpath("th|td")]
            for row in element.iter("tr")
        ]
        yield from [Grid([row for row in rows if row])] if any(rows) else []
    elif "data-place" in element.attrib:
        yield exhibits[element.xpath("ancestor::div[@data-caption]/@id")[0]]
    else:
        if "data-caption" in element.attrib and not element.xpath(".//*[@data-place]"):
            yield exhibits[element.get("id")]  # a house style has replaced its markup
        yield from _children(element, exhibits, style)


def _children(element: Any, exhibits: dict[str, Exhibit], style: str) -> Iterator[Block]:
    is_heading_of_contents = element.tag == "h2" and element.getparent().tag == "nav"
    style = "TOC Heading" if is_heading_of_contents else style
    entries = element.xpath("a[@data-level]")
    inline: list[Any] = []
    for node in [*element.xpath("text()|*"), None]:
        if isinstance(node, str) or (
            node is not None
            and node.tag in INLINE
            and node not in entries
            and node.find(".//img") is None
        ):
            inline.append(node)
            continue
        if runs := _runs(inline):
            yield Paragraph(style, runs, element.get("id") if element.tag == "h2" else None)
        inline = []
        if entries and node is entries[0]:
            yield Contents(
                [Paragraph(f"toc {each.get('data-level')}", _runs([each])) for each in entries]
            )
        elif node is not None and node not in entries:
            yield from _blocks(node, exhibits, style)


def _runs(nodes: list[Any], bold: bool = False) -> list[Run]:
    """With white space folded as a browser folds it."""

    def walk(node: Any, look: Run) -> Iterator[Run]:
        if isinstance(node, str):
            yield replace(look, text=re.sub(r"[ \t\r\n]+", " ", node))
        elif node.tag == "br":
            yield Run("\n")
        else:
            target = node.get("href", "")
            look = Run(
                "",
                look.bold or node.tag in ("b", "strong"),
                look.italic or node.tag in ("i", "em"),
                target[1:] if target.startswith("#") else look.link,
            )
            for child in node.xpath("text()|*"):
                yield from walk(child, look)

    runs: list[Run] = []
    for run in (each for node in nodes for each in walk(node, Run("", bold))):
        if not runs or runs[-1].text.endswith((" ", "\n")):
            run = replace(run, text=run.text.lstrip(" "))
        runs += [run] if run.text else []
    if runs:
        runs[-1] = replace(runs[-1], text=runs[-1].text.rstrip(" "))
    return [run for run in runs if run.text]


def _image(element: Any) -> Iterator[Picture]:
    kind, _, encoded = element.get("src", "").partition(";base64,")
    if not kind.startswith("data:"):
        raise fetches_nothing(kind)
    if "svg" in kind:
        warn("An SVG image of the house style is left out of Word and RTF. Use PNG or JPEG.")
        return
    try:
        image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGBA")
    except (OSError, ValueError) as error:
        raise InputError("An image of the house style cannot be read. Use PNG or JPEG.") from error
    scale = min(0.75, TALLEST_IMAGE / image.height, 5 * TALLEST_IMAGE / image.width)
    yield Picture(
        _png(image, 72 / scale), scale * image.width, scale * image.height, element.get("alt", "")
    )


def _picture_of(chart: Chart, caption: str, fonts: Fonts) -> Picture:
    raw = io.BytesIO()
    with drawing.style(fonts):
        chart.figure.savefig(raw, format="png", dpi=DPI, pil_kwargs={"compress_level": 0})
    width, height = chart.figure.get_size_inches() * 72
    return Picture(_png(Image.open(raw).convert("L"), DPI), width, height, caption)


def _png(image: Image.Image, dpi: float) -> bytes:
    saved = io.BytesIO()
    image.save(saved, "png", dpi=(dpi, dpi))
    return saved.getvalue()
