"""Our styles as Word defines them, added to a file that lacks them."""

import re
from typing import Any
from xml.sax.saxutils import quoteattr

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart
from docx.styles import BabelFish

from nabcd_report.report.render.styles import (
    EAST_ASIAN_FONT,
    FONT,
    LINK_COLOUR,
    STYLES,
    Style,
    twips,
)
from nabcd_report.report.render.word.markup import KEEP_NEXT, elements, find

TABLE_STYLE = "Report Table"
CONTINUED = "Caption Continued"  # looks like a caption, but is not listed in the contents
KINDS = dict.fromkeys([*STYLES, CONTINUED], "paragraph")
KINDS |= {"Hyperlink": "character", TABLE_STYLE: "table"}
BUILT_IN = re.compile(
    r"Body Text|Title|Heading \d|TOC Heading|toc \d|List Bullet|Caption|header|footer|Hyperlink"
)
BULLET = '<w:numFmt w:val="bullet"/><w:lvlText w:val="•"/><w:lvlJc w:val="left"/>'
# List 0 means the same, but openxml-audit takes it for a broken reference.
NO_NUMBER = (
    '<w:numFmt w:val="none"/><w:suff w:val="nothing"/><w:lvlText w:val=""/><w:lvlJc w:val="left"/>'
    '<w:pPr><w:ind w:left="0" w:firstLine="0"/></w:pPr>'
)
DEFAULTS = (
    f'<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="{FONT}" w:hAnsi="{FONT}" '
    f'w:cs="{FONT}" w:eastAsia="{EAST_ASIAN_FONT}"/><w:sz w:val="24"/>'
    '<w:lang w:val="en-GB"/></w:rPr>'
    "</w:rPrDefault></w:docDefaults>"
    '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/>'
    "<w:qFormat/></w:style>"
)


def add_missing_styles(document: Any) -> dict[str, str]:
    """Returns each style's id by our name for it. A sponsor's ids may be in any language."""
    styles = document.styles.element
    present = {}
    for style in find(styles, "w:style[@w:styleId][w:name/@w:val]"):
        name, _, _aliases = style.name_val.partition(",")
        present[name.casefold()] = style
    normal = find(styles, "w:style[@w:type='paragraph'][@w:default='1']/@w:styleId")
    ids: dict[str, str] = {}
    for name, kind in KINDS.items():
        found = present.get(name.casefold())
        if found is not None and found.get(qn("w:type"), "paragraph") == kind:
            ids[name] = found.styleId
            continue
        ids[name] = _free_id(styles, name)
        parent = None
        if name == CONTINUED:
            parent = ids["Caption"]
        elif normal and kind == "paragraph":
            parent = normal[0]
        label = name if found is None else f"{name} (report)"
        styles.extend(elements(_style(name, label, ids[name], parent, _properties(name))))
    return ids


def add_variant(document: Any, name: str, parent: str) -> str:
    """A style that is based on the sponsor's of this name, and can be changed apart from it."""
    styles = document.styles.element
    style_id = _free_id(styles, name)
    styles.extend(elements(_style(name, f"{name} (report)", style_id, parent, "")))
    return style_id


def numbering_of(document: Any) -> Any:
    try:
        return document.part.part_related_by(RELATIONSHIP_TYPE.NUMBERING).element
    except KeyError:  # python-docx cannot make this part itself
        numbering = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        address = PackURI("/word/numbering.xml")
        part = NumberingPart(address, CONTENT_TYPE.WML_NUMBERING, numbering, document.part.package)
        document.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
        return numbering


def add_list(numbering: Any, level: str) -> int:
    """A list of one level. Returns its id."""
    shape = 1 + max(map(int, find(numbering, "w:abstractNum/@w:abstractNumId")), default=0)
    number = 1 + max(map(int, find(numbering, "w:num/@w:numId")), default=0)
    position = len(find(numbering, "w:numPicBullet | w:abstractNum"))
    numbering[position:position] = elements(
        f'<w:abstractNum w:abstractNumId="{shape}"><w:lvl w:ilvl="0"><w:start w:val="1"/>'
        f"{level}</w:lvl></w:abstractNum>"
        f'<w:num w:numId="{number}"><w:abstractNumId w:val="{shape}"/></w:num>'
    )
    return number


def _free_id(styles: Any, name: str) -> str:
    taken = set(find(styles, "w:style/@w:styleId"))
    style_id = name.title().replace(" ", "")
    while style_id in taken:
        style_id += "0"
    return style_id


def _style(name: str, label: str, style_id: str, parent: str | None, properties: str) -> str:
    custom = "" if BUILT_IN.fullmatch(label) else ' w:customStyle="1"'
    based_on = "" if parent is None else f"<w:basedOn w:val={quoteattr(parent)}/>"
    stored_label = BabelFish.ui2internal(label)  # Word stores "Heading 1" as "heading 1"
    return (
        f'<w:style w:type="{KINDS[name]}"{custom} w:styleId="{style_id}">'
        f'<w:name w:val="{stored_label}"/>{based_on}<w:qFormat/>{properties}</w:style>'
    )


def _properties(name: str) -> str:
    if name == CONTINUED:
        return ""
    if name == "Hyperlink":
        return f'<w:rPr><w:color w:val="{bytes(LINK_COLOUR).hex().upper()}"/></w:rPr>'
    if name == TABLE_STYLE:
        rule = 'w:val="single" w:sz="8" w:space="0" w:color="000000"'
        return f"<w:tblPr><w:tblBorders><w:top {rule}/><w:bottom {rule}/></w:tblBorders></w:tblPr>"
    return _paragraph_properties(STYLES[name])


def _paragraph_properties(style: Style) -> str:
    keep_next = KEEP_NEXT if style.keep_next else ""
    outline = "" if style.outline is None else f'<w:outlineLvl w:val="{style.outline}"/>'
    bold = "<w:b/>" if style.bold else ""
    return (
        f"<w:pPr>{keep_next}<w:widowControl/>"
        f'<w:spacing w:before="{twips(style.before)}" w:after="{twips(style.after)}" '
        'w:line="240" w:lineRule="auto"/>'
        f'<w:ind w:left="{twips(style.indent)}" w:hanging="{twips(style.hanging)}"/>'
        f'<w:jc w:val="{style.align}"/>{outline}</w:pPr>'
        f'<w:rPr>{bold}<w:sz w:val="{2 * style.size}"/></w:rPr>'
    )
