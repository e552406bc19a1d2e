"""Removing all that a template holds of the document it once was.

Each list names what stays, so that a kind of part or setting that we have not met goes too.
"""

from collections.abc import Collection
from typing import Any

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from lxml import etree

from nabcd_report.report.render.word.markup import find, name_of, remove

PARTS = ("styles", "settings", "numbering", "theme", "fontTable")
SETTINGS = (
    "embedTrueTypeFonts",
    "mirrorMargins",
    "bordersDoNotSurroundHeader",
    "bordersDoNotSurroundFooter",
    "gutterAtTop",
    "defaultTabStop",
    "autoHyphenation",
    "consecutiveHyphenLimit",
    "hyphenationZone",
    "doNotHyphenateCaps",
    "evenAndOddHeaders",
    "characterSpacingControl",
    "compat",
    "themeFontLang",
    "clrSchemeMapping",
)
# In a header: tracked deletions, comments, and what ties a content control to a part that goes.
TRACES = (
    ".//w:del | .//w:moveFrom | .//w:rPrChange | .//w:pPrChange | .//w:commentRangeStart"
    " | .//w:commentRangeEnd | .//w:commentReference | .//w:footnoteReference"
    " | .//w:endnoteReference | .//w:sdtPr/*[local-name() = 'dataBinding'] | .//w:placeholder"
)


def remove_traces(running: Any) -> None:
    """From a header or a footer."""
    remove(running, ".//w:tr[w:trPr/w:del]")
    remove(running, TRACES)
    for inserted in find(running, ".//w:ins | .//w:moveTo"):
        parent = inserted.getparent()
        position = parent.index(inserted)
        parent[position : position + 1] = list(inserted)


def remove_leftovers(document: Any, used_properties: Collection[str] = ()) -> None:
    """Once the body is empty, and the headers are settled."""
    main = document.part
    settings = document.settings.element
    settings[:] = [each for each in find(settings, "w:*") if name_of(each) in SETTINGS]
    _keep_links(main, PARTS, _cited_ids(main))
    for link in main.rels.values():
        if link.reltype in (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER):
            _keep_links(link.target_part, (), _cited_ids(link.target_part))
        elif link.reltype == RELATIONSHIP_TYPE.SETTINGS:
            link.target_part.rels.clear()

    package_parts = ["officeDocument"]
    if used_properties:
        package_parts.append("custom-properties")
        _keep_properties(document, used_properties)
    _keep_links(main.package, package_parts)


def custom_properties(document: Any) -> set[str]:
    """Their names, in lower case."""
    part = _properties_part(document)
    if part is None:
        return set()
    return {name.casefold() for name in find(parse_xml(part.blob), "*/@name")}


def _keep_properties(document: Any, names: Collection[str]) -> None:
    part = _properties_part(document)
    properties = parse_xml(part.blob)
    properties[:] = [each for each in properties if each.get("name", "").casefold() in names]
    # python-docx has no class for this part, and so no way to change it but this.
    part._blob = etree.tostring(properties, encoding="UTF-8", standalone=True)


def _properties_part(document: Any) -> Any:
    try:
        return document.part.package.part_related_by(RELATIONSHIP_TYPE.CUSTOM_PROPERTIES)
    except KeyError:
        return None


def _cited_ids(part: Any) -> set[str]:
    return set(find(part.element, ".//@r:* | .//@*[local-name() = 'relid']"))


def _keep_links(owner: Any, kinds: Collection[str], ids: Collection[str] = ()) -> None:
    """A part that nothing links to is not saved."""
    for key, link in list(owner.rels.items()):
        if link.reltype.rpartition("/")[2] not in kinds and key not in ids:
            del owner.rels[key]
