"""A file's styles: what each inherits, and what must be overruled for the report to read right."""

import math
import re
from typing import Any
from xml.sax.saxutils import quoteattr

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Pt

from nabcd_report.report.render.styles import FONT, STYLES, twips
from nabcd_report.report.render.typefaces import Typeface
from nabcd_report.report.render.word.definitions import (
    BULLET,
    CONTINUED,
    KINDS,
    NO_NUMBER,
    TABLE_STYLE,
    add_list,
    add_missing_styles,
    add_variant,
    numbering_of,
)
from nabcd_report.report.render.word.markup import (
    FLUSH_LEFT,
    NO_INDENT,
    find,
    points,
    remove,
    switched_on,
)

# A paragraph's properties, in the order that the standard demands.
ORDER = (
    "keepNext",
    "keepLines",
    "pageBreakBefore",
    "numPr",
    "pBdr",
    "tabs",
    "spacing",
    "ind",
    "jc",
    "outlineLvl",
)
PROPERTY = re.compile(r"<w:(\w+)")
HEADINGS = ("Heading 1", "Heading 3")
CAPTIONS = ("Caption", CONTINUED)
IN_CELLS = ("Table Text", "Table Heading")
NOT_IN_OUTLINE = '<w:outlineLvl w:val="9"/>'
NEARLY_WHITE = re.compile(r"([EF][0-9A-F]){3}", re.IGNORECASE)
LINE_HEIGHT = 1.22  # times the type's size, in Calibri; most fonts need less
RAGGED_LINE = 0.92  # the share of its width that a line of prose fills


class Stylesheet:
    """Styles are asked for by our names. Making one completes and mends the file's styles."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self.ids = add_missing_styles(document)
        self._lineages = {name: self._lineage(style_id) for name, style_id in self.ids.items()}
        for name in ("header", "footer"):  # the sponsor's own may be white on a banner
            if self._is_white(name) or self._is_on(name, "w:rPr/w:vanish"):
                self.ids[name] = add_variant(document, name, self.ids[name])
                self._lineages[name] = self._lineage(self.ids[name])
        for name in self.ids:
            if name != TABLE_STYLE:
                self._make_visible(name)
        for name in ("Caption", *IN_CELLS, "Table Population", "Table Note"):
            self._keep_case(name)
        if not self._has_bullets():
            self._give_bullets()
        blank_list = add_list(numbering_of(document), NO_NUMBER)
        self._unnumbered = f'<w:numPr><w:ilvl w:val="0"/><w:numId w:val="{blank_list}"/></w:numPr>'
        paragraph_styles = [name for name, kind in KINDS.items() if kind == "paragraph"]
        self._stops = {name: self._tab_stops(name) for name in paragraph_styles}
        self._overrules = {name: self._overruled(name) for name in paragraph_styles}

    def paragraph(self, style: str, content: str, *properties: str) -> str:
        """The properties may come in any order, and an empty one is passed over."""
        by_place = {}
        for each in (*self._overrules[style], *properties):
            if found := PROPERTY.match(each):
                by_place[ORDER.index(found[1])] = each
        look = "".join(by_place[place] for place in sorted(by_place))
        named = f"<w:pStyle w:val={quoteattr(self.ids[style])}/>"
        return f"<w:p><w:pPr>{named}{look}</w:pPr>{content}</w:p>"

    def label(self, style: str) -> str:
        """Its name in this file."""
        return str(self._lineages[style][0].name_val).partition(",")[0]

    def only_tab(self, style: str, kind: str, position: float) -> str:
        """One stop, in place of all that the style has or inherits."""
        stops = dict.fromkeys(self._stops[style], "clear") | {twips(position): kind}
        tabs = "".join(f'<w:tab w:val="{stops[at]}" w:pos="{at}"/>' for at in sorted(stops))
        return f"<w:tabs>{tabs}</w:tabs>"

    def typeface(self, style: str) -> Typeface:
        return Typeface(
            self._font(style),
            points(self._inherited(style, "w:rPr/w:sz/@w:val"), units_in_a_point=2) or 10,
            bold=self._is_on(style, "w:rPr/w:b"),
            tracking=self._length(style, "w:rPr/w:spacing/@w:val"),
        )

    def height(self, style: str, text: str, width: float) -> float:
        """An estimate in points, on the high side, of a paragraph with its space around it."""
        face = self.typeface(style)
        indents = sum(self._length(style, f"w:pPr/w:ind/@w:{side}") for side in ("left", "right"))
        filled = RAGGED_LINE * max(width - indents, width / 4)
        lines = sum(max(1, math.ceil(face.width(line) / filled)) for line in text.split("\n"))
        line_height = LINE_HEIGHT * face.size
        spacing = self._length(style, "w:pPr/w:spacing/@w:line")
        if self._inherited(style, "w:pPr/w:spacing/@w:lineRule") in ("exact", "atLeast"):
            line_height = max(line_height, spacing)
        elif spacing:
            line_height *= spacing / 12  # which stands for single spacing
        before = self._length(style, "w:pPr/w:spacing/@w:before")
        if style in CAPTIONS:
            before = max(before, STYLES["Caption"].before)
        return before + lines * line_height + self._length(style, "w:pPr/w:spacing/@w:after")

    def _overruled(self, style: str) -> list[str]:
        """Set on each paragraph, not in its style, so that it holds after pasting too."""
        properties = []
        is_numbered = self._inherited(style, "w:pPr/w:numPr/w:numId/@w:val") not in (None, "0")
        if style in HEADINGS or (is_numbered and style != "List Bullet"):
            properties.append(self._unnumbered)
        if style in CAPTIONS or style in ("Title", "TOC Heading"):
            properties.append(NOT_IN_OUTLINE)
        gap = STYLES["Caption"].before
        if style in CAPTIONS and self._length(style, "w:pPr/w:spacing/@w:before") < gap:
            properties.append(f'<w:spacing w:before="{twips(gap)}"/>')
        if style == "Figure":  # a line of exact height would crop the picture
            properties += ['<w:spacing w:line="240" w:lineRule="auto"/>', NO_INDENT]
        if style in IN_CELLS:
            if self._all(style, "w:pPr/w:ind/@*[. != '0']"):
                properties.append(NO_INDENT)
            if self._inherited(style, "w:pPr/w:jc/@w:val") not in (None, "left"):
                properties.append(FLUSH_LEFT)
        return properties

    def _make_visible(self, style: str) -> None:
        """Hidden text is often a template's guidance, and white text had a picture behind it."""
        element = self._lineages[style][0]
        remove(element, "w:hidden")
        if self._is_on(style, "w:rPr/w:vanish"):
            element.get_or_add_rPr().get_or_add_vanish().val = False
        if self._is_white(style):  # "auto" is white on dark shading, and else black
            remove(element, "w:rPr/w:color")
            element.get_or_add_rPr().get_or_add_color().set(qn("w:val"), "auto")

    def _is_white(self, style: str) -> bool:
        return bool(NEARLY_WHITE.fullmatch(self._inherited(style, "w:rPr/w:color/@w:val") or ""))

    def _keep_case(self, style: str) -> None:
        """Capitals would turn mg into MG, and part a footnote from its mark."""
        element = self._lineages[style][0]
        if self._is_on(style, "w:rPr/w:caps"):
            element.get_or_add_rPr().get_or_add_caps().val = False
        if self._is_on(style, "w:rPr/w:smallCaps"):
            element.get_or_add_rPr().get_or_add_smallCaps().val = False

    def _has_bullets(self) -> bool:
        numbering = numbering_of(self._document)
        number = int(self._inherited("List Bullet", "w:pPr/w:numPr/w:numId/@w:val") or 0)
        level = int(self._inherited("List Bullet", "w:pPr/w:numPr/w:ilvl/@w:val") or 0)
        shape = f"../w:num[@w:numId = {number}]/w:abstractNumId/@w:val"
        path = (
            f"w:abstractNum[@w:abstractNumId = {shape}]/w:lvl[@w:ilvl = {level}]"
            "[w:numFmt/@w:val = 'bullet'][normalize-space(w:lvlText/@w:val)][not(w:rPr/w:vanish)]"
        )
        return bool(find(numbering, path))

    def _give_bullets(self) -> None:
        properties = self._lineages["List Bullet"][0].get_or_add_pPr()
        remove(properties, "w:numPr | w:ind")
        bullets = properties.get_or_add_numPr()
        bullets.get_or_add_ilvl().val = 0
        bullets.get_or_add_numId().val = add_list(numbering_of(self._document), BULLET)
        properties.ind_left = Pt(STYLES["List Bullet"].indent)
        properties.first_line_indent = Pt(-STYLES["List Bullet"].hanging)

    def _tab_stops(self, style: str) -> list[int]:
        positions = map(points, self._all(style, "w:pPr/w:tabs/w:tab/@w:pos"))
        return [twips(position) for position in positions if position is not None]

    def _font(self, style: str) -> str:
        fonts = self._inherited(style, "w:rPr/w:rFonts[@w:ascii or @w:asciiTheme]")
        if fonts is None:
            return FONT  # Word's own default
        themed = fonts.get(qn("w:asciiTheme"))
        if themed is None:
            return str(fonts.get(qn("w:ascii")))
        try:
            theme = parse_xml(self._document.part.part_related_by(RELATIONSHIP_TYPE.THEME).blob)
        except KeyError:
            return ""
        role = "major" if themed.startswith("major") else "minor"
        return "".join(find(theme, f"(.//a:{role}Font/a:latin/@typeface)[1]"))

    def _lineage(self, style_id: str | None) -> list[Any]:
        """The style, those that it is based on, and the file's defaults: the nearest first."""
        styles = self._document.styles.element
        by_id = {style.styleId: style for style in find(styles, "w:style[@w:styleId]")}
        lineage = []
        while style_id in by_id:
            style = by_id.pop(style_id)  # so that styles based on each other end the loop
            lineage.append(style)
            style_id = next(iter(find(style, "w:basedOn/@w:val")), None)
        return lineage + find(styles, "w:docDefaults/*")

    def _all(self, style: str, path: str) -> list[Any]:
        return [found for each in self._lineages[style] for found in find(each, path)]

    def _inherited(self, style: str, path: str) -> Any:
        return next(iter(self._all(style, path)), None)

    def _length(self, style: str, path: str) -> float:
        return points(self._inherited(style, path)) or 0

    def _is_on(self, style: str, path: str) -> bool:
        switch = self._inherited(style, path)
        return switch is not None and switched_on(switch)
