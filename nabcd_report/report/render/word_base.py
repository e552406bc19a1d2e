"""The empty Word file that a report is written into: ours, or the sponsor's template."""

import copy
import datetime as dt
import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import docx
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart
from docx.shared import Pt
from docx.styles import BabelFish

from nabcd_report._common.disk import read_bytes
from nabcd_report.errors import InputError
from nabcd_report.report.options import PAPER_POINTS, ReportOptions
from nabcd_report.report.render.styles import (
    EAST_ASIAN_FONT,
    FONT,
    LINK_COLOUR,
    MARGINS,
    RUNNING_MARGIN,
    STYLES,
    Style,
    twips,
)

NAMESPACES = nsdecls("w", "r", "wp", "a", "pic")
WIDER_FONT = 1.15  # Arial's width, against ours
TABLE_STYLE = "Report Table"
BUILT_IN = re.compile(
    r"Body Text|Title|Heading \d|TOC Heading|toc \d|List Bullet|Caption|header|footer"
)
# The parts of a template that are not its body. All others are dropped.
FRAME = ("styles", "settings", "numbering", "theme", "fontTable")
SPONSORS_FRAME = (
    *FRAME,
    "header",
    "footer",
    "customXml",
    "footnotes",
    "endnotes",
)
DEFAULTS = (
    f'<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="{FONT}" w:hAnsi="{FONT}" '
    f'w:cs="{FONT}" w:eastAsia="{EAST_ASIAN_FONT}"/><w:sz w:val="24"/>'
    '<w:lang w:val="en-GB"/></w:rPr>'
    "</w:rPrDefault></w:docDefaults>"
    '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/>'
    "<w:qFormat/></w:style>"
)
CURRENT_MODE = (
    '<w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)


@dataclass(frozen=True)
class Base:
    document: Any
    style_ids: dict[str, str]  # by our name for each; a sponsor's ids may be in any language
    text_width: float  # points
    numbers_headings: bool
    type_scale: float  # how much wider than ours the type in its tables may be


def elements(xml: str) -> list[Any]:
    return list(parse_xml(f"<w:body {NAMESPACES}>{xml}</w:body>"))


def open_base(options: ReportOptions) -> Base:
    document = _sponsors(Path(options.word_template)) if options.word_template else _ours()
    section = document.sections[-1]
    width, height = PAPER_POINTS[options.paper]
    wanted = {
        "page_width": width,
        "page_height": height,
        "header_distance": RUNNING_MARGIN,
        "footer_distance": RUNNING_MARGIN,
        "gutter": 0,
    }
    for name, points in (
        wanted | {f"{side}_margin": each for side, each in MARGINS.items()}
    ).items():
        is_vertical = name.startswith(("top", "bottom", "header", "footer"))
        if not options.word_template or getattr(section, name) is None:
            setattr(section, name, Pt(points + is_vertical * options.spare_height / 2))

    about = document.core_properties
    about.title, about.author = options.title[:255], (options.sponsor or "")[:255]
    about.last_modified_by = about.comments = about.subject = about.keywords = ""
    about.created = about.modified = dt.datetime.fromisoformat(options.day)
    ids = _complete_styles(document)
    numbered = bool(_inherited(document, ids["Heading 1"], "w:pPr/w:numPr/w:numId/@w:val"))
    sides = section.left_margin.pt + section.right_margin.pt + section.gutter.pt
    return Base(document, ids, section.page_width.pt - sides, numbered, _type_scale(document, ids))


def to_bytes(document: Any) -> bytes:
    """Zipped with fixed dates, so that the bytes repeat."""
    saved, repacked = io.BytesIO(), io.BytesIO()
    document.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(repacked, "w") as target:
        for name in source.namelist():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            target.writestr(entry, source.read(name), zipfile.ZIP_DEFLATED)
    return repacked.getvalue()


def _ours() -> Any:
    """python-docx's own template, emptied: it is in an old mode, and does not validate."""
    document = docx.Document()
    _keep_parts(document, FRAME)
    document.styles.element[:] = elements(DEFAULTS)
    document.settings.element[:] = elements(CURRENT_MODE)
    document.part.numbering_part.element[:] = []
    return document


def _sponsors(file: Path) -> Any:
    content = read_bytes(file)
    try:
        document = docx.Document(io.BytesIO(content))
        body = document.element.body
        last = body.get_or_add_sectPr()
    except Exception as error:  # the zip, the XML and the package each have errors of their own
        raise InputError(
            f"word_template is {file.name}, which is not a Word document. Save it from Word as "
            "a .docx file, not as .dotx, .docm or .doc."
        ) from error
    # The last section may inherit its header from an earlier one, which goes with the body.
    for reference in reversed(
        body.xpath(".//w:sectPr/w:headerReference|.//w:sectPr/w:footerReference")
    ):
        if not any(
            each.get(qn("w:type")) == reference.get(qn("w:type"))
            for each in last.findall(reference.tag)
        ):
            last.insert(0, copy.deepcopy(reference))
    body[:] = [last]
    _keep_parts(document, SPONSORS_FRAME)
    settings = document.settings.element
    for name in ("updateFields", "trackRevisions", "attachedTemplate"):
        settings[:] = [each for each in settings if each.tag != qn(f"w:{name}")]
    return document


def _keep_parts(document: Any, kinds: tuple[str, ...]) -> None:
    of_package = ("officeDocument", "core-properties", "custom-properties")
    for links, kept in ((document.part.rels, kinds), (document.part.package.rels, of_package)):
        for key in [
            key for key, link in links.items() if link.reltype.rpartition("/")[2] not in kept
        ]:
            del links[key]


def _complete_styles(document: Any) -> dict[str, str]:
    """Add each of our styles that the file lacks."""
    styles = document.styles.element
    present = {(each.name_val or "").casefold(): each for each in styles.style_lst}
    taken = {each.styleId for each in styles.style_lst}
    normal = styles.xpath("w:style[@w:type='paragraph'][@w:default='1']/@w:styleId")
    ids = {}
    for name in (*STYLES, "Hyperlink", TABLE_STYLE):
        kind = {"Hyperlink": "character", TABLE_STYLE: "table"}.get(name, "paragraph")
        found = present.get(name.casefold())
        if found is not None and found.get(qn("w:type")) == kind:
            ids[name] = found.styleId
            continue
        ids[name] = name.title().replace(" ", "")
        while ids[name] in taken:
            ids[name] += "0"
        label = name if found is None else f"{name} (report)"
        custom = "" if BUILT_IN.fullmatch(label) or label == "Hyperlink" else ' w:customStyle="1"'
        label = BabelFish.ui2internal(label)  # Word stores "Heading 1" as "heading 1"
        based_on = f'<w:basedOn w:val="{normal[0]}"/>' if normal and kind == "paragraph" else ""
        styles.extend(
            elements(
                f'<w:style w:type="{kind}"{custom} w:styleId="{ids[name]}">'
                f'<w:name w:val="{label}"/>'
                f"{based_on}<w:qFormat/>{_definition(document, name)}</w:style>"
            )
        )
    return ids


def _definition(document: Any, name: str) -> str:
    if name == "Hyperlink":
        return f'<w:rPr><w:color w:val="{bytes(LINK_COLOUR).hex().upper()}"/></w:rPr>'
    if name == TABLE_STYLE:
        rules = "".join(
            f'<w:{side} w:val="single" w:sz="8" w:space="0" w:color="000000"/>'
            for side in ("top", "bottom")
        )
        pads = "".join(f'<w:{side} w:w="80" w:type="dxa"/>' for side in ("left", "right"))
        look = f"<w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{pads}</w:tblCellMar>"
        return f"<w:tblPr>{look}</w:tblPr>"
    style: Style = STYLES[name]
    bullets = (
        f'<w:numPr><w:numId w:val="{_add_bullets(document)}"/></w:numPr>'
        if name == "List Bullet"
        else ""
    )
    outline = "" if style.outline is None else f'<w:outlineLvl w:val="{style.outline}"/>'
    return (
        f"<w:pPr>{'<w:keepNext/>' * style.keep_next}<w:widowControl/>{bullets}"
        f'<w:spacing w:before="{twips(style.before)}" w:after="{twips(style.after)}" '
        'w:line="240" w:lineRule="auto"/>'
        f'<w:ind w:left="{twips(style.indent)}" w:hanging="{twips(style.hanging)}"/>'
        f'<w:jc w:val="{style.align}"/>{outline}</w:pPr>'
        f'<w:rPr>{"<w:b/>" * style.bold}<w:sz w:val="{2 * style.size}"/></w:rPr>'
    )


def _add_bullets(document: Any) -> int:
    try:
        numbering = document.part.part_related_by(RELATIONSHIP_TYPE.NUMBERING).element
    except KeyError:  # python-docx cannot make this part itself
        numbering = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        part = NumberingPart(
            PackURI("/word/numbering.xml"),
            CONTENT_TYPE.WML_NUMBERING,
            numbering,
            document.part.package,
        )
        document.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    number = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    (definition,) = elements(
        f'<w:abstractNum w:abstractNumId="{number}"><w:lvl w:ilvl="0"><w:start w:val="1"/>'
        '<w:numFmt w:val="bullet"/><w:lvlText w:val="•"/>'
        '<w:lvlJc w:val="left"/></w:lvl></w:abstractNum>'
    )
    numbering.insert(len(numbering.xpath("w:numPicBullet|w:abstractNum")), definition)
    return int(numbering.add_num(number).numId)


def _type_scale(document: Any, ids: dict[str, str]) -> float:
    half_points = _inherited(document, ids["Table Text"], "w:rPr/w:sz/@w:val") or 20
    font = _inherited(document, ids["Table Text"], "w:rPr/w:rFonts/@w:ascii")
    return float(half_points) / 2 / STYLES["Table Text"].size * (1 if font == FONT else WIDER_FONT)


def _inherited(document: Any, style_id: str, path: str) -> str | None:
    """A property of a style, or of the nearest that it is based on, or of the whole file."""
    styles = document.styles.element
    style, found = styles.get_by_id(style_id), []
    for _ in styles.style_lst:  # bounded, in case styles are based on each other
        if style is None or (found := style.xpath(path)):
            break
        style = style.base_style
    return next(map(str, found or styles.xpath(f"w:docDefaults/*/{path}")), None)
