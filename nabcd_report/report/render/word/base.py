"""The Word file that a report is written into, with all but its body: ours, or the sponsor's."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import docx
from docx.opc.constants import RELATIONSHIP_TYPE

from nabcd_report._common.disk import read_bytes
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.flow import Flow
from nabcd_report.report.render.styles import page_measures
from nabcd_report.report.render.word import fields, leftovers, page, running
from nabcd_report.report.render.word.definitions import DEFAULTS
from nabcd_report.report.render.word.markup import elements
from nabcd_report.report.render.word.package import SAVE_AGAIN, Unusable, open_template
from nabcd_report.report.render.word.stylesheet import Stylesheet

LONGEST_PROPERTY = 255  # characters
CURRENT_MODE = (
    '<w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)


@dataclass(frozen=True)
class Base:
    document: Any
    styles: Stylesheet
    room: page.Room


def open_base(flow: Flow, options: ReportOptions) -> Base:
    if not options.word_template:
        return _completed(_ours(options), flow, options)
    file = Path(options.word_template)
    try:
        return _completed(_sponsors(file, options), flow, options)
    except (InputError, MemoryError):
        raise
    except Unusable as reason:
        raise InputError(f"word_template is {file.name}, which {reason}") from reason
    except Exception as error:  # XML that breaks the standard can fail anywhere in python-docx
        raise InputError(
            f"word_template is {file.name}, which is not built as a Word document should be "
            f"({type(error).__name__}: {error}). {SAVE_AGAIN}"
        ) from error


def _ours(options: ReportOptions) -> Any:
    """python-docx's own template, emptied: it is in an old mode, and does not validate."""
    document = docx.Document()
    document.element.body[:] = [page.new_section(page_measures(options))]
    document.styles.element[:] = elements(DEFAULTS)
    document.settings.element[:] = elements(CURRENT_MODE)
    document.part.numbering_part.element[:] = []
    leftovers.remove_leftovers(document)
    return document


def _sponsors(file: Path, options: ReportOptions) -> Any:
    document = open_template(read_bytes(file))
    kinds = {link.reltype for link in document.part.rels.values()}
    if RELATIONSHIP_TYPE.STYLES not in kinds:
        document.styles.element[:] = elements(DEFAULTS)
    if RELATIONSHIP_TYPE.SETTINGS not in kinds:
        document.settings.element[:] = elements(CURRENT_MODE)
    page.empty_the_body(document, options)

    properties = leftovers.custom_properties(document)
    running.drop_unused(document)
    frozen: list[str] = []
    used_properties: set[str] = set()
    for each in running.present(document, "header") + running.present(document, "footer"):
        leftovers.remove_traces(each)
        frozen += fields.settle_fields(each, properties, options.title)
        used_properties |= fields.properties_in(each)
    running.drop_unused(document)  # a header may have held nothing but what has just gone
    leftovers.remove_leftovers(document, used_properties)
    if texts := [text for text in dict.fromkeys(frozen) if text.strip()]:
        warn(
            f"The header or footer of {file.name} took {quoted(texts)} from the template's own "
            "document, and keeps it as plain text. Check that it is true of this report."
        )
    return document


def _completed(document: Any, flow: Flow, options: ReportOptions) -> Base:
    about = document.core_properties  # made afresh, since the old ones are gone
    about.title = options.title[:LONGEST_PROPERTY]
    about.author = str(options.sponsor or "")[:LONGEST_PROPERTY]
    about.last_modified_by = ""
    about.created = about.modified = dt.datetime.fromisoformat(options.day)

    styles = Stylesheet(document)
    width = page.room(document).width
    running.complete(document, styles, flow, options, width)
    header_height = running.tallest(document, styles, "header", width)
    footer_height = running.tallest(document, styles, "footer", width)
    return Base(document, styles, page.room(document, header_height, footer_height))
