"""The page and the named paragraph styles of the Word and RTF files. Sizes are in points."""

from dataclasses import dataclass
from typing import Literal

from nabcd_report.report.options import PAPER_POINTS, ReportOptions

FONT = "Times New Roman"  # as wide as STIX General, for which the columns are measured
EAST_ASIAN_FONT = "MS Mincho"
LINK_COLOUR = (0, 0, 238)
MARGINS = {"left": 2.5 * 72 / 2.54, "right": 2 * 72 / 2.54, "top": 77.0, "bottom": 63.0}
RUNNING_MARGIN = 38.0  # from the page's edge to the header, and to the footer


@dataclass(frozen=True)
class Style:
    size: int
    before: float = 0
    after: float = 0
    bold: bool = False
    align: Literal["left", "center"] = "left"
    keep_next: bool = False
    indent: float = 0
    hanging: float = 0
    outline: int | None = None  # from 0


STYLES = {
    "Body Text": Style(12, after=7),
    "Title": Style(12, 18, 18, bold=True, align="center", keep_next=True),
    "Heading 1": Style(12, 18, 7, bold=True, keep_next=True, outline=0),
    "Heading 3": Style(12, 10, 3, bold=True, keep_next=True, outline=2),
    "TOC Heading": Style(12, 18, 7, bold=True, keep_next=True),
    "toc 1": Style(10, before=3),
    "toc 2": Style(9, indent=14),
    "List Bullet": Style(12, after=3, indent=18, hanging=12),
    "Formula": Style(12, after=7, align="center"),
    "Caption": Style(10, before=12, bold=True, keep_next=True),
    "Table Population": Style(10, after=4, keep_next=True),
    "Table Heading": Style(9, 2, 2, bold=True, keep_next=True),
    "Table Text": Style(9, 1, 1),
    "Table Note": Style(10),
    "Cover Text": Style(12, 1.5, 1.5),
    "Figure": Style(10, after=3, keep_next=True),
    "header": Style(9),
    "footer": Style(9),
}


def page_measures(options: ReportOptions) -> dict[str, float]:
    """The size and the margins of our own page."""
    width, height = PAPER_POINTS[options.paper]
    spare = options.spare_height / 2
    return {
        "width": width,
        "height": height,
        "left": MARGINS["left"],
        "right": MARGINS["right"],
        "top": MARGINS["top"] + spare,
        "bottom": MARGINS["bottom"] + spare,
        "header": RUNNING_MARGIN + spare,
        "footer": RUNNING_MARGIN + spare,
        "gutter": 0,
    }


def twips(points: float) -> int:
    return round(20 * points)
