"""The zip file: opening a template, saying why one cannot be opened, and saving."""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import docx
from docx.opc.constants import CONTENT_TYPE
from docx.opc.part import XmlPart
from lxml import etree

from nabcd_report.report.render.word.markup import find, points

SAVE_AGAIN = "Open it in Word, and save it as a Word Document (.docx)."
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # how both a .doc and an encrypted .docx begin
CONTENT_TYPES = "[Content_Types].xml"
STRICT = b"http://purl.oclc.org/ooxml/"
# A .dotx, .docm or .dotm file differs from a .docx by this label, and by its macros.
OTHER_MAIN_TYPES = re.compile(
    rb"application/vnd\.(openxmlformats-officedocument\.wordprocessingml\.template"
    rb"|ms-word\.document\.macroEnabled|ms-word\.template\.macroEnabledTemplate)\.main\+xml"
)
LARGEST_TEMPLATE = 2**28  # bytes, once unzipped
MEASUREMENTS = (
    "(.//w:ind|.//w:spacing|.//w:tab|.//w:sz|.//w:szCs|.//w:defaultTabStop|.//w:tblW|.//w:tcW"
    "|.//w:tblInd|.//w:gridCol|.//w:trHeight|.//w:tblCellMar/*|.//w:tcMar/*)/@*[contains(., '.')]"
)


class Unusable(Exception):
    """Why a template cannot be used, and the fix, in words that follow the file's name."""


def open_template(content: bytes) -> Any:
    parts = _unzip(content)
    if STRICT in parts.get("_rels/.rels", b""):
        raise Unusable(f"is in the Strict Open XML format. {SAVE_AGAIN}")
    types = OTHER_MAIN_TYPES.sub(
        CONTENT_TYPE.WML_DOCUMENT_MAIN.encode(), parts.get(CONTENT_TYPES, b"")
    )
    if CONTENT_TYPE.WML_DOCUMENT_MAIN.encode() not in types:
        raise Unusable(f"is not a Word document, but a zip file of another kind. {SAVE_AGAIN}")
    parts[CONTENT_TYPES] = types
    try:
        document = docx.Document(io.BytesIO(_zip(parts, zipfile.ZIP_STORED)))
    except KeyError as error:
        raise Unusable(f"lacks one of its parts ({error.args[0]}). {SAVE_AGAIN}") from error
    except etree.XMLSyntaxError as error:
        raise Unusable(f"holds damaged XML ({error.msg}). {SAVE_AGAIN}") from error
    if not find(document.element, "w:body"):
        raise Unusable(f"has no body, and so no page. {SAVE_AGAIN}")
    for part in document.part.package.iter_parts():
        if isinstance(part, XmlPart):
            _round_measurements(part.element)
    return document


def to_bytes(document: Any) -> bytes:
    saved = io.BytesIO()
    document.save(saved)
    with zipfile.ZipFile(saved) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    return _zip(parts, zipfile.ZIP_DEFLATED)


def _unzip(content: bytes) -> dict[str, bytes]:
    if content.startswith(COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise Unusable("is encrypted. Save a copy from Word with no password or restriction.")
        raise Unusable(f"is not a Word document of today's format, but a .doc file. {SAVE_AGAIN}")
    if not content.startswith(b"PK"):
        raise Unusable(f"is not a Word document. {SAVE_AGAIN}")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) <= LARGEST_TEMPLATE:
                return {name: archive.read(name) for name in archive.namelist()}
    except MemoryError:
        raise
    except Exception as error:  # zipfile and each decompressor have errors of their own
        raise Unusable(
            "is not a Word document that can be unzipped: it is cut short, damaged or locked. "
            "Copy it again, or save it again from Word."
        ) from error
    raise Unusable(
        f"holds more than {LARGEST_TEMPLATE // 2**20} MiB. Delete its body, and save it again."
    )


def _zip(parts: Mapping[str, bytes], compression: int) -> bytes:
    """With fixed dates, so that the bytes repeat."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            archive.writestr(entry, content, compression)
    return packed.getvalue()


def _round_measurements(element: Any) -> None:
    """Google Docs writes fractions where the standard allows whole numbers only."""
    for value in find(element, MEASUREMENTS):
        whole = points(value, units_in_a_point=1)
        if whole is not None and value[-1].isdigit():
            value.getparent().set(value.attrname, str(round(whole)))
