"""Word's XML: writing small pieces of it as text, and reading a template's."""

import re
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, nsmap
from lxml import etree

from nabcd_report.report.render.flow import Run, checked

NAMESPACES = nsdecls("w", "r", "wp", "a", "pic")
KEEP_NEXT = "<w:keepNext/>"
CENTRED = '<w:jc w:val="center"/>'
FLUSH_LEFT = '<w:jc w:val="left"/>'
FLUSH_RIGHT = '<w:jc w:val="right"/>'
NO_INDENT = '<w:ind w:left="0" w:right="0" w:firstLine="0"/>'
RULE = 'w:val="single" w:sz="4" w:space="0" w:color="000000"'
TAB = "<w:r><w:tab/></w:r>"
LENGTH = re.compile(r"(-?\d{1,9}(?:\.\d*)?(?:[eE]-\d+)?)(mm|cm|in|pt|pc|pi)?")
POINTS_IN = {"mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72, "pt": 1, "pc": 12, "pi": 12}


def elements(xml: str) -> list[Any]:
    return list(parse_xml(f"<w:body {NAMESPACES}>{xml}</w:body>"))


def runs(pieces: Sequence[Run], style: str = "") -> str:
    return "".join(_run(piece, style) for piece in pieces)


def text(words: str) -> str:
    return runs([Run(words)])


def field(instruction: str, cached: str) -> str:
    return field_start(instruction) + cached + field_end()


def field_start(instruction: str) -> str:
    code = f'<w:r><w:instrText xml:space="preserve"> {escape(instruction)} </w:instrText></w:r>'
    return _field_mark("begin") + code + _field_mark("separate")


def field_end() -> str:
    return _field_mark("end")


def find(element: Any, path: str) -> list[Any]:
    """python-docx knows the namespaces only on the elements that it has a class for."""
    found: list[Any] = etree.ElementBase.xpath(element, path, namespaces=nsmap)
    return found


def remove(element: Any, path: str) -> None:
    for each in find(element, path):
        each.getparent().remove(each)


def name_of(element: Any) -> str:
    return str(etree.QName(element).localname)


def is_on(element: Any, switch: str) -> bool:
    return any(switched_on(each) for each in find(element, switch))


def switched_on(switch: Any) -> bool:
    return not find(switch, "@w:val[. = '0' or . = 'false' or . = 'off']")


def points(length: str | None, units_in_a_point: int = 20) -> float | None:
    """None for what is no length.

    >>> points("1440.0000000000002") == points("1in") == 72
    True
    """
    found = LENGTH.fullmatch((length or "").strip())
    if not found:
        return None
    number, unit = found.groups()
    if unit:
        return float(number) * POINTS_IN[unit]
    return round(float(number)) / units_in_a_point


def _run(run: Run, style: str) -> str:
    look = style
    if run.bold:
        look += "<w:b/>"
    if run.italic:
        look += "<w:i/>"
    if look:
        look = f"<w:rPr>{look}</w:rPr>"
    lines = checked(run.text).split("\n")
    content = "<w:br/>".join(f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in lines)
    return f"<w:r>{look}{content}</w:r>"


def _field_mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'
