"""A document as one self-contained HTML page."""

import base64
import html
import io
import mimetypes
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import jinja2
import matplotlib
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup
from matplotlib.figure import Figure

from nabcd_report.errors import InputError
from nabcd_report.report import drawing, formatting
from nabcd_report.report.document import Chart, Document, Exhibit, Section
from nabcd_report.report.fonts import Face, Fonts, wrap
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.layout import Part, lay_out

_PACKAGE = Path(__file__).parents[2]
# Inside the package in a wheel, and beside it in a checkout.
TEMPLATES = next(p for p in (_PACKAGE / "templates", _PACKAGE.parent / "templates") if p.is_dir())
FONT_SLOT = "<style id=fonts></style>"  # filled last, once the page's characters are known
EXHIBITS_HERE = "<!--exhibits-->"  # where a section's prose makes way for them; else at its end
CSS_URL = re.compile(r"""url\(\s*(["']?)(?!["']?(?:data:|#))(.*?)\1\s*\)""")
LINK = Markup('<a href="#{}">{}</a>')
TAG = re.compile(r"<[^<>]*>")
RUNNING_WIDTH = 0.72  # of the page, for the text at the left of the header and the footer


@dataclass(frozen=True)
class LaidOut(Exhibit):
    """An exhibit with what the page's template adds: a table's parts, or a figure's markup."""

    parts: Sequence[Part] = ()
    svg: Markup | None = None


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
        return self.with_fonts(lambda face: _data_url(face.content, "font/ttf"))


def render(document: Document, options: ReportOptions, fonts: Fonts) -> Page:
    header = " | ".join(str(text) for text in (options.sponsor, options.study) if text)
    header = header or options.title
    context = document.data | {
        "options": options,
        "sections": [_laid_out(each, options, fonts) for each in document.sections],
        "population": document.population,
        "linked": partial(_linked, document),
        "ref": partial(_reference, document),
        "exhibits_here": Markup(EXHIBITS_HERE),
        "date": options.day,
        "header_text": header,
        "footer_text": document.source,
        "header_lines": len(wrap(header, RUNNING_WIDTH * options.text_width)),
        "footer_lines": len(wrap(document.source, RUNNING_WIDTH * options.text_width)),
        "font_slot": Markup(FONT_SLOT),
        "house_style": Markup(stylesheet(options.stylesheet)),
    }
    try:
        markup = (
            _environment(options, document.template).get_template(document.template).render(context)
        )
    except jinja2.TemplateError as error:
        if not options.templates:
            raise
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(
            f"The template in {options.templates}{line} cannot be used: "
            f"{type(error).__name__}: {error.message}. docs/templates.md lists the blocks and data."
        ) from error
    if FONT_SLOT not in markup:
        raise InputError(
            f'{document.template} must begin with {{% extends "nabcd/{document.template}" %}}.'
        )
    fonts.require(html.unescape(TAG.sub("", markup[markup.index("<body") :])))
    return Page(markup, fonts.faces())


def stylesheet(file: Path | str | None) -> str:
    """The user's CSS, with the files that it names from its own folder embedded."""
    if file is None:
        return ""
    try:
        css = Path(file).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read the stylesheet {file} as UTF-8 text: {error}") from error
    embedded = CSS_URL.sub(lambda url: f'url("{_asset(Path(file).parent, url[2])}")', css)
    return embedded.replace("</", r"<\/")


def _environment(options: ReportOptions, template: str) -> jinja2.Environment:
    ours = jinja2.FileSystemLoader(TEMPLATES)
    folder = Path(options.templates) if options.templates else TEMPLATES
    if not (folder / template).is_file():
        raise InputError(
            f"The template folder {folder} has no {template}. Add it, or check the path."
        )
    theirs = jinja2.FileSystemLoader(folder, encoding="utf-8-sig")
    environment = SandboxedEnvironment(
        loader=jinja2.ChoiceLoader([jinja2.PrefixLoader({"nabcd": ours}), theirs]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["asset"] = lambda name: _asset(folder, name)
    for function in (formatting.fixed, formatting.percent, formatting.as_given, formatting.joined):
        environment.filters[function.__name__] = function
    return environment


def _asset(folder: Path, name: str) -> str:
    file = (folder / name).resolve()
    if not (file.is_relative_to(folder.resolve()) and file.is_file()):
        raise InputError(
            f"{name!r} is not a file in {folder}. A report loads nothing from anywhere else, so "
            "copy it there."
        )
    return _data_url(file.read_bytes(), mimetypes.guess_type(file)[0] or "application/octet-stream")


def _data_url(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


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


def _laid_out(section: Section, options: ReportOptions, fonts: Fonts) -> Section:
    exhibits = [
        LaidOut(**vars(each), svg=_svg(each.item.figure, each.id, fonts))
        if isinstance(each.item, Chart)
        else LaidOut(**vars(each), parts=lay_out(each.item, options.text_width))
        for each in section.exhibits
    ]
    return replace(section, exhibits=exhibits)


def _svg(figure: Figure, name: str, fonts: Fonts) -> Markup:
    """With text as text, so that it can be searched and is set in the page's fonts."""
    saved = io.StringIO()
    with (
        drawing.style(fonts),
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}),
    ):
        figure.savefig(
            saved, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    svg = saved.getvalue()

    without_style = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return Markup(TAG.sub(_tidy, without_style))


def _tidy(tag: re.Match[str]) -> str:
    """Styles as attributes: WeasyPrint logs a warning for each SVG property given as CSS."""

    def attributes(style: re.Match[str]) -> str:
        pairs = (declaration.split(":", 1) for declaration in style[1].split(";"))
        return " ".join(
            f'{k.strip()}="{v.strip()}"' for k, v in pairs if k.strip() != "font-family"
        )

    tidied = re.sub(r'style="([^"]+)"', attributes, tag[0])
    tidied = tidied.replace("<svg ", '<svg stroke-linejoin="round" ')
    return re.sub(r'^<g id="[^"]*"', "<g", tidied)  # ids repeat from figure to figure
