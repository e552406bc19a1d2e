"""The merged cells of an OpenDocument sheet, which calamine does not report."""

import io
from xml.etree import ElementTree

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Range = tuple[tuple[int, int], tuple[int, int]]  # its first and last cell, by row and column


def merged_ranges(content: bytes, sheet: str) -> list[Range]:
    """`content` is the workbook's content.xml."""
    found: list[Range] = []
    if b"-spanned" not in content:
        return found
    is_wanted, top = False, 0
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and element.tag == f"{TABLE}table":
            is_wanted = element.get(f"{TABLE}name") == sheet
        elif event == "end" and element.tag == f"{TABLE}table-row":
            if is_wanted:
                found += _ranges_in(element, top)
                top += _number(element, "rows-repeated")
            element.clear()
    return found


def _ranges_in(row: ElementTree.Element, top: int) -> list[Range]:
    found, left = [], 0
    for cell in row:
        height, width = _number(cell, "rows-spanned"), _number(cell, "columns-spanned")
        if height * width > 1:
            bottom = top + max(height, _number(row, "rows-repeated")) - 1
            found.append(((top, left), (bottom, left + width - 1)))
        left += _number(cell, "columns-repeated")
    return found


def _number(element: ElementTree.Element, attribute: str) -> int:
    return int(element.get(f"{TABLE}number-{attribute}", 1))
