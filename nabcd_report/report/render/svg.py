"""A figure as SVG for the page, with as few elements as will draw it.

WeasyPrint parses, styles and paints each element on its own, and most of those that Matplotlib
writes are bare groups and single markers.
"""

import io
import re
from itertools import cycle
from typing import Any

import matplotlib
from lxml import etree
from markupsafe import Markup
from matplotlib.figure import Figure

from nabcd_report.report import drawing
from nabcd_report.report.fonts import TYPE_SIZE, Fonts

SVG = "{http://www.w3.org/2000/svg}"
HREF = "{http://www.w3.org/1999/xlink}href"
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")


def to_svg(figure: Figure, name: str, fonts: Fonts) -> Markup:
    """With text as text, so that it can be searched and is set in the page's fonts."""
    saved = io.BytesIO()
    with (
        drawing.style(fonts),
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}),
    ):
        figure.savefig(
            saved, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    parser = etree.XMLParser(remove_blank_text=True, recover=True, resolve_entities=False)
    root = etree.fromstring(saved.getvalue(), parser)
    root.set("stroke-linejoin", "round")  # in place of Matplotlib's stylesheet
    etree.strip_elements(root, f"{SVG}style")
    for element in root.iter(f"{SVG}*"):
        _style_as_attributes(element)
    _simplify_text(root)
    _draw_markers_as_paths(root)
    for path in root.iter(f"{SVG}path"):
        path.set("d", _moved(path.get("d", ""), 0, 0))
    _remove_bare_groups(root)
    return Markup(etree.tostring(root, encoding="unicode"))


def _style_as_attributes(element: Any) -> None:
    """WeasyPrint logs a warning for each SVG property that is given as CSS."""
    for declaration in filter(None, element.attrib.pop("style", "").split(";")):
        name, _, value = (part.strip() for part in declaration.partition(":"))
        if name != "font-family":
            element.set(name, value)


def _simplify_text(root: Any) -> None:
    """Matplotlib gives every text its size, and turns a level one by 0 degrees."""
    usual_size = f"{TYPE_SIZE}px"
    root.set("font-size", usual_size)
    for text in root.iter(f"{SVG}text"):
        if text.get("font-size") == usual_size:
            del text.attrib["font-size"]
        if text.get("transform", "").startswith("rotate(-0 "):
            del text.attrib["transform"]


def _draw_markers_as_paths(root: Any) -> None:
    """Neighbouring markers that look alike become one path."""
    markers = {f"#{path.get('id')}": path for path in root.iterfind(f".//{SVG}defs/{SVG}path")}
    for use in list(root.iter(f"{SVG}use")):
        marker = markers[use.attrib.pop(HREF)]
        x, y = (float(use.attrib.pop(axis, 0)) for axis in "xy")
        outline = _moved(marker.get("d"), x, y)
        look = {**use.attrib, **marker.attrib}
        del look["id"], look["d"]
        before = use.getprevious()
        if before is not None and dict(before.attrib) == look | {"d": before.get("d")}:
            before.set("d", f"{before.get('d')} {outline}")
            use.getparent().remove(use)
        else:
            use.tag = f"{SVG}path"
            use.attrib.update(look | {"d": outline})
    for marker in markers.values():
        marker.getparent().remove(marker)


def _moved(outline: str, x: float, y: float) -> str:
    """Matplotlib's paths hold only pairs of absolute coordinates, in points."""
    offsets = cycle((x, y))
    moved = NUMBER.sub(lambda number: f"{float(number[0]) + next(offsets):.2f}", outline)
    return " ".join(moved.split())


def _remove_bare_groups(root: Any) -> None:
    for element in root.iter(f"{SVG}g", f"{SVG}defs"):
        element.attrib.pop("id", None)  # they repeat from figure to figure
        if not len(element) or (element.tag == f"{SVG}g" and not element.attrib):
            element.tag = "bare"
    etree.strip_tags(root, "bare")
