"""A document through its Jinja template, which holds the prose of every format."""

import re
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from nabcd_report.errors import InputError
from nabcd_report.report import formatting
from nabcd_report.report.document import Document, Exhibit, Section
from nabcd_report.report.fonts import wrap
from nabcd_report.report.house import TEMPLATES, asset, stylesheet
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.layout import Part

FONT_SLOT = "<style id=fonts></style>"  # filled last, once the page's characters are known
EXHIBITS_HERE = "<!--exhibits-->"  # where a section's prose makes way for them; else at its end
LINK = Markup('<a href="#{}">{}</a>')
RUNNING_WIDTH = 0.72  # of the page, for the text at the left of the header and the footer


@dataclass(frozen=True)
class LaidOut(Exhibit):
    """An exhibit with what the page's template adds: a table's parts, or a figure's markup."""

    parts: Sequence[Part] = ()
    svg: Markup | None = None


def markup_of(
    document: Document, options: ReportOptions, lay_out: Callable[[Exhibit], LaidOut]
) -> str:
    header = " | ".join(str(text) for text in (options.sponsor, options.study) if text)
    header = header or options.title
    sections, indents = [], set()
    for section in document.sections:
        exhibits = [lay_out(each) for each in section.exhibits]
        sections.append(replace(section, exhibits=exhibits))
        for exhibit in exhibits:
            for part in exhibit.parts:
                indents |= part.indents
    context = document.data | {
        "options": options,
        "numbered_sections": sections,
        "sections": _with_figures(sections),
        "population": document.population,
        "linked": partial(_linked, document),
        "ref": partial(_reference, document),
        "exhibits_here": Markup(EXHIBITS_HERE),
        "date": options.day,
        "header_text": header,
        "footer_text": document.source,
        "header_lines": len(wrap(header, RUNNING_WIDTH * options.text_width)),
        "footer_lines": len(wrap(document.source, RUNNING_WIDTH * options.text_width)),
        "indents": sorted(indents),
        "font_slot": Markup(FONT_SLOT),
        "house_style": Markup(stylesheet(options.stylesheet)),
    }
    # A house template may set any of those names for itself, so ours read them from here.
    ours = SimpleNamespace(**{name.removeprefix("_"): value for name, value in context.items()})
    context = {name: value for name, value in context.items() if not name.startswith("_")}
    context["_nabcd"] = ours
    theirs = _house_loader(options, document.template)
    environment = _environment(theirs)
    try:
        markup = environment.get_template(document.template).render(context)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a template's expression can raise any error that Python can
        if not options.templates:
            raise
        raise InputError(
            f"The template {theirs.place_of(error, document.template)} cannot "
            f"be used: {type(error).__name__}: {error}. "
            "docs/templates.md lists the blocks and data."
        ) from error
    if FONT_SLOT not in markup:
        raise InputError(
            f'{document.template} must begin with {{% extends "nabcd/{document.template}" %}}.'
        )
    return markup


class _HouseLoader(jinja2.FileSystemLoader):
    """Loads a house's templates, and names the one that is at fault."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder, encoding="utf-8-sig")
        self.folder = folder
        self._loaded: set[str] = set()

    def get_source(self, environment: jinja2.Environment, template: str) -> Any:
        try:
            source, file, is_current = super().get_source(environment, template)
        except UnicodeDecodeError as error:
            raise InputError(
                f"The template {self.folder / template} is not UTF-8 text. Save it as UTF-8."
            ) from error
        self._loaded.add(file)
        return source, file, is_current

    def place_of(self, error: Exception, template: str) -> str:
        """Name the house template's file and line at which an error arose."""
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            if frame.filename in self._loaded:
                return f"{frame.filename}, line {frame.lineno},"
        return str(self.folder / template)


def _with_figures(sections: list[Section]) -> list[Section]:
    """Add a section that lists the figures again, since a house template may look for it."""
    if any(section.key == "figures" for section in sections):
        return sections
    figures = [each for section in sections for each in section.exhibits if each.kind == "Figure"]
    closing = [section for section in sections if section.key in ("listing", "provenance")]
    return [
        *sections[: len(sections) - len(closing)],
        Section("figures", "Figures", figures),
        *closing,
    ]


def _house_loader(options: ReportOptions, template: str) -> _HouseLoader:
    folder = Path(options.templates) if options.templates else TEMPLATES
    if not (folder / template).is_file():
        raise InputError(
            f"The template folder {folder} has no {template}. Add it, or check the path."
        )
    return _HouseLoader(folder)


def _environment(theirs: _HouseLoader) -> jinja2.Environment:
    ours = jinja2.FileSystemLoader(TEMPLATES)
    environment = SandboxedEnvironment(
        loader=jinja2.ChoiceLoader([jinja2.PrefixLoader({"nabcd": ours}), theirs]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["asset"] = partial(asset, theirs.folder)
    for function in (formatting.fixed, formatting.percent, formatting.as_given, formatting.joined):
        environment.filters[function.__name__] = function
    environment.filters["indent_class"] = _indent_class
    return environment


def _indent_class(points: float) -> str:
    return f"indent-{points}".replace(".", "_")


def _linked(document: Document, text: str) -> Markup:
    pieces = document.linked(text)
    return Markup().join(LINK.format(key, piece) if key else piece for piece, key in pieces)


def _reference(document: Document, key: str) -> Markup:
    """A link to a section, or to the first table or figure with this key; empty if none has it."""
    kind, _, name = key.partition(":")
    for number, section in enumerate(document.sections, start=1):
        if (kind, name) == ("Section", section.key):
            return LINK.format(section.key, f"Section {number}")
    for each in document.exhibits:
        if each.kind == kind and re.fullmatch(rf"{name}(_deciding)?(_1)?", each.item.key):
            return LINK.format(each.id, each.name)
    return Markup()
