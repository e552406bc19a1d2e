"""A document as one self-contained HTML page."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass

from nabcd_report.report.document import Chart, Document, Exhibit
from nabcd_report.report.fonts import Face, Fonts
from nabcd_report.report.house import data_url
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.layout import in_lengths, lay_out
from nabcd_report.report.render.svg import to_svg
from nabcd_report.report.render.templating import FONT_SLOT, LaidOut, markup_of

TAG = re.compile(r"<[^<>]*>")


@dataclass(frozen=True)
class Page:
    """The HTML less its fonts, which a browser needs embedded and WeasyPrint reads faster apart."""

    markup: str
    faces: list[Face]

    def with_fonts(self, address: Callable[[Face], str]) -> str:
        rules = [
            f'@font-face {{ font-family: "{face.family}"; font-weight: {face.weight}; '
            f'src: url("{address(face)}") }}'
            for face in self.faces
        ]
        # No space after a comma: WeasyPrint's SVG reader would take it for part of the name.
        stack = ",".join(f'"{name}"' for name in dict.fromkeys(f.family for f in self.faces))
        css = "\n".join([*rules, f"html {{ font-family: {stack}, serif }}"])
        with_stack = self.markup.replace("<svg ", f"<svg font-family='{stack}' ")
        return with_stack.replace(FONT_SLOT, f"<style>\n{css}\n</style>", 1)

    def self_contained(self) -> str:
        return self.with_fonts(lambda face: data_url(face.content, "font/ttf"))


def to_page(document: Document, options: ReportOptions, fonts: Fonts) -> Page:
    def laid_out(each: Exhibit) -> LaidOut:
        if isinstance(each.item, Chart):
            return LaidOut(**vars(each), svg=to_svg(each.item.figure, each.id, fonts))
        parts = lay_out(each.item, options.text_width)
        return LaidOut(**vars(each), parts=[piece for part in parts for piece in in_lengths(part)])

    markup = markup_of(document, options, laid_out)
    fonts.require(html.unescape(TAG.sub("", markup[markup.index("<body") :])))
    return Page(markup, fonts.faces())
