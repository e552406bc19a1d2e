"""The page: which of a template's sections sets it, and how much room it leaves."""

import copy
from dataclasses import dataclass
from typing import Any

from docx.oxml.ns import qn

from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.styles import page_measures, twips
from nabcd_report.report.render.word.markup import elements, find, is_on, name_of, points
from nabcd_report.report.render.word.package import Unusable

LEAST_ROOM = 216.0  # points, across and down
LARGEST_PAGE = 1584.0  # Word's own limit
SIZES = {"w": "width", "h": "height"}
MARGINS = ("top", "right", "bottom", "left", "header", "footer", "gutter")
# Not columns, a grid, vertical text or a first page number, which suited the old body alone.
KEPT = ("pgBorders", "lnNumType", "titlePg")


@dataclass(frozen=True)
class Room:
    """For the body, in points."""

    width: float
    height: float


def empty_the_body(document: Any, options: ReportOptions) -> None:
    """Leave one section, with the page of the last portrait one, or else of the last."""
    body = document.element.body
    body.get_or_add_sectPr()
    sections = find(body, ".//w:p/w:pPr/w:sectPr | w:sectPr")
    defaults = page_measures(options)
    portrait = [each for each in sections if _is_portrait(_measures(each, defaults))]
    chosen = (portrait or sections)[-1]

    references = {}  # a section inherits each header and footer that it does not name
    for section in sections[: sections.index(chosen) + 1]:
        for reference in find(section, "w:headerReference | w:footerReference"):
            kind = reference.get(qn("w:type"), "default")
            reference.set(qn("w:type"), kind)
            references[reference.tag, kind] = reference
    kept = [each for each in find(chosen, "w:*") if name_of(each) in KEPT]
    section = new_section(_measures(chosen, defaults))
    section[:0] = map(copy.deepcopy, references.values())
    section.extend(map(copy.deepcopy, kept))
    body[:] = [section]
    document.element[:] = [body]  # with no background


def new_section(measures: dict[str, float]) -> Any:
    size = " ".join(f'w:{short}="{twips(measures[name])}"' for short, name in SIZES.items())
    if not _is_portrait(measures):
        size += ' w:orient="landscape"'
    margins = " ".join(f'w:{name}="{twips(measures[name])}"' for name in MARGINS)
    return elements(f"<w:sectPr><w:pgSz {size}/><w:pgMar {margins}/></w:sectPr>")[0]


def room(document: Any, header_height: float = 0, footer_height: float = 0) -> Room:
    """A header that is taller than its margin pushes the body down."""
    page = _measures(document.element.body.sectPr, {})
    top = max(page["top"], page["header"] + header_height)
    bottom = max(page["bottom"], page["footer"] + footer_height)
    width = page["width"] - page["left"] - page["right"]
    height = page["height"] - top - bottom
    if is_on(document.settings.element, "w:gutterAtTop"):
        height -= page["gutter"]
    else:
        width -= page["gutter"]
    if min(width, height) < LEAST_ROOM:
        raise Unusable(
            f"leaves {_in_cm(width)} by {_in_cm(height)} cm of the page for the text, where "
            f"{_in_cm(LEAST_ROOM)} cm is needed each way. Give it a larger page, or smaller "
            "margins, headers and footers."
        )
    return Room(width, height)


def _measures(section: Any, defaults: dict[str, float]) -> dict[str, float]:
    paths = {name: f"w:pgSz/@w:{short}" for short, name in SIZES.items()}
    paths |= {name: f"w:pgMar/@w:{name}" for name in MARGINS}
    measures = dict(defaults)
    for name, path in paths.items():
        for written in find(section, path):
            length = points(written)
            if length is None or abs(length) > LARGEST_PAGE:
                what = name if name in SIZES.values() else f"{name} margin"
                raise Unusable(
                    f"gives its page's {what} as {written!r}, which no page can have. Set the "
                    "size and the margins again in Word, under Layout."
                )
            measures[name] = abs(length)  # a negative margin would let a header cover the text
    return measures


def _is_portrait(measures: dict[str, float]) -> bool:
    return measures["width"] <= measures["height"]


def _in_cm(length: float) -> str:
    return f"{max(0, length) * 2.54 / 72:.1f}"
