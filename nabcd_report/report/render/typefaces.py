"""How wide text will be in a word processor, whose fonts this machine may not have.

Each family is measured with the nearest font that comes with Matplotlib, so that the same template
gives the same file everywhere.
"""

import re
from dataclasses import dataclass
from functools import cache

from fontTools import afmLib, agl

from nabcd_report.report.fonts import BOLD, BUNDLED, REGULAR, TYPE_SIZE, advances
from nabcd_report.report.render.columns import NARROWEST_TEXT, TableType

# For each group of families, a regular and a bold font that are at least about as wide.
TIMES = (REGULAR.name, BOLD.name)
HELVETICA = ("Helvetica.afm", "Helvetica-Bold.afm")
STAND_INS = {
    r"times|liberation serif|tinos|stix": TIMES,
    r"courier|mono|consolas|console": ("DejaVuSansMono.ttf", "DejaVuSansMono-Bold.ttf"),
    r"verdana|dejavu|lucida|bookman|meiryo|century gothic|arial black|montserrat": (
        "DejaVuSans.ttf",
        "DejaVuSans-Bold.ttf",
    ),
    r"arial|helvetica|liberation sans|arimo": HELVETICA,
}
SLACK = 1.03  # a word processor rounds widths, and its font is not quite our stand-in
SLACK_FOR_A_GUESS = 1.25  # given if there is room, to a family that has no stand-in
TIGHT_TEXT = 70.0  # points


@dataclass(frozen=True)
class Typeface:
    family: str
    size: float
    bold: bool = False
    tracking: float = 0  # points added to each letter

    def width(self, text: str, bold: bool = False) -> float:
        """In points. A character that the stand-in lacks counts as a full em."""
        regular_font, bold_font = _stand_in(self.family) or HELVETICA
        ems = _widths(bold_font if bold or self.bold else regular_font)
        return sum(self.size * ems.get(character, 1.0) + self.tracking for character in text)


def word_processor_type(cells: Typeface, headings: Typeface) -> TableType:
    """A sponsor's page is often narrow, so labels wrap tightly if that spares a table a split."""
    is_known = _stand_in(cells.family) and _stand_in(headings.family)
    return TableType(
        cell_width=cells.width,
        heading_width=headings.width,
        text_widths=(NARROWEST_TEXT, TIGHT_TEXT),
        longest_word=NARROWEST_TEXT * headings.size / TYPE_SIZE,
        slack=SLACK,
        wanted_slack=1 if is_known else SLACK_FOR_A_GUESS,
    )


@cache
def _stand_in(family: str) -> tuple[str, str] | None:
    for pattern, fonts in STAND_INS.items():
        if re.search(pattern, family, re.IGNORECASE):
            return fonts
    return None


@cache
def _widths(font: str) -> dict[str, float]:
    """Of each character, in ems."""
    if font.endswith(".ttf"):
        return advances(BUNDLED / font)
    metrics = afmLib.AFM(str(BUNDLED.parent / "pdfcorefonts" / font))
    widths = {agl.toUnicode(name): metrics[name][1] / 1000 for name in metrics.chars()}
    return widths | {"\u00a0": widths[" "], "Δ": widths["A"]}
