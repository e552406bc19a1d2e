"""Sponsors' Word templates, built from python-docx's own, and ways to read a Word file back."""

import io
import zipfile

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, nsmap
from lxml import etree


def xml(text):
    return list(parse_xml(f"<w:body {nsdecls('w', 'r')}>{text}</w:body>"))


def find(element, path):
    return etree.ElementBase.xpath(element, path, namespaces=nsmap)


def run(text):
    return f'<w:r><w:t xml:space="preserve">{text}</w:t></w:r>'


def code(text):
    return f'<w:r><w:instrText xml:space="preserve"> {text} </w:instrText></w:r>'


def field(instruction, cached):
    """The instruction is XML, so that it can hold other fields."""
    begin, separate, end = (
        f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>' for kind in ("begin", "separate", "end")
    )
    return begin + instruction + separate + run(cached) + end


def restyle(template, name, properties, based_on="Normal"):
    """Define a paragraph style afresh."""
    if name in template.styles:
        style = template.styles[name]
    else:
        style = template.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
    style.element[:] = find(style.element, "w:name") + xml(properties)
    if name != "Normal":
        style.base_style = template.styles[based_on]


def with_header(content):
    template = docx.Document()
    template.sections[0].header.paragraphs[0]._p.extend(xml(content))
    return template


def turn(section):
    section.page_width, section.page_height = section.page_height, section.page_width


def add_part(template, name, content_type, kind, text):
    owner = template.part if name.startswith("/word") else template.part.package
    owner.relate_to(Part(PackURI(name), content_type, text.encode(), template.part.package), kind)


def add_properties(template, **values):
    schemas = "http://schemas.openxmlformats.org/officeDocument/2006"
    properties = "".join(
        f'<property fmtid="{{D5CDD505-2E9C-101B-9397-08002B2CF9AE}}" pid="{pid}" name="{name}">'
        f"<vt:lpwstr>{value}</vt:lpwstr></property>"
        for pid, (name, value) in enumerate(values.items(), start=2)
    )
    add_part(
        template,
        "/docProps/custom.xml",
        CONTENT_TYPE.OFC_CUSTOM_PROPERTIES,
        RELATIONSHIP_TYPE.CUSTOM_PROPERTIES,
        f'<Properties xmlns="{schemas}/custom-properties" xmlns:vt="{schemas}/docPropsVTypes">'
        f"{properties}</Properties>",
    )


def saved(template):
    content = io.BytesIO()
    template.save(content)
    return content.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def edited(name, old, new):
    """python-docx's template, with some bytes of one part replaced."""
    parts = parts_of(saved(docx.Document()))
    assert old in parts[name]
    return zipped(parts | {name: parts[name].replace(old, new)})


def without(name):
    parts = parts_of(saved(docx.Document()))
    del parts[name]
    return zipped(parts)


def words_in(running):
    """What a header or a footer shows."""
    assert not running.is_linked_to_previous
    return "".join(find(running.part.element, ".//w:t/text()"))


def instructions_in(element):
    found = find(element, ".//w:instrText/text() | .//w:fldSimple/@w:instr")
    return [each.strip() for each in found]


def list_mark(document, paragraph):
    """What Word puts before a paragraph: "•", "%1.%2" or nothing."""
    owners, style = [paragraph._p], paragraph.style
    while style is not None:
        owners.append(style.element)
        style = style.base_style
    for owner in owners:
        for number in find(owner, "w:pPr/w:numPr/w:numId/@w:val"):
            shape = f"../w:num[@w:numId = {number}]/w:abstractNumId/@w:val"
            path = f"w:abstractNum[@w:abstractNumId = {shape}]/w:lvl[1]/w:lvlText/@w:val"
            return "".join(find(document.part.numbering_part.element, path))
    return ""
