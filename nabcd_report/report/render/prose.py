"""Reading a flow from the page that the templates make, so that a house style's prose is in it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import lxml.html
from markupsafe import Markup

from nabcd_report.report.document import Chart, Document, Exhibit
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.flow import Block, Contents, Flow, Grid, Paragraph, Run, checked
from nabcd_report.report.render.pictures import picture_of_chart, picture_of_image
from nabcd_report.report.render.templating import LaidOut, markup_of

INLINE = {"a", "abbr", "b", "br", "code", "em", "i", "small", "span", "strong", "sub", "sup", "u"}
STYLE_OF_TAG = {"h1": "Title", "h2": "Heading 1", "li": "List Bullet"}
STYLE_OF_TAG |= dict.fromkeys(["h3", "h4", "h5", "h6"], "Heading 3")
# Tags and classes: what an exhibit brings with it anyway, and what only a page of HTML needs.
SKIPPED = {"figcaption", "style", "script", "legend", "page-number", "dated"}


def to_flow(document: Document, options: ReportOptions, fonts: Fonts) -> Flow:
    place = Markup("<div data-place></div>")
    markup = markup_of(document, options, lambda each: LaidOut(**vars(each), svg=place))
    body = lxml.html.document_fromstring(checked(markup)).body
    _redirect_links(body)
    header = _take_running_text(body.find("header"))
    footer = _take_running_text(body.find("footer"))
    exhibits = {each.id: each for each in document.exhibits}
    pictures = {
        each.id: picture_of_chart(each.item, each.caption, fonts)
        for each in document.exhibits
        if isinstance(each.item, Chart)
    }
    return Flow(document, header, footer, list(_blocks(body, exhibits)), pictures)


def _redirect_links(body: Any) -> None:
    """Only headings and exhibits get bookmarks, so a link to another place leads to the nearest."""
    marked = set(body.xpath(".//h2/@id | .//div[@data-caption]/@id"))
    for link in body.xpath(".//a[starts-with(@href, '#')]"):
        name = link.get("href").removeprefix("#")
        if name in marked:
            continue
        place = ".//*[@id = $name]"
        exhibit = body.xpath(f"{place}/following-sibling::*[1][@data-caption]/@id", name=name)
        heading = body.xpath(f"{place}/ancestor::section/h2/@id", name=name)
        if nearest := exhibit or heading:
            link.set("href", f"#{nearest[0]}")
        else:
            del link.attrib["href"]


def _take_running_text(element: Any) -> list[Run]:
    """Its paragraphs as one line. The element is removed from the page."""
    runs: list[Run] = []
    for block in _blocks(element, {}):
        if isinstance(block, Paragraph):
            if runs:
                runs.append(Run(" "))
            runs += block.runs
    element.drop_tree()
    return runs


def _blocks(
    element: Any, exhibits: dict[str, Exhibit], style: str = "Body Text"
) -> Iterator[Block]:
    classes = element.get("class", "").split()
    if SKIPPED & {element.tag, *classes}:
        return
    if element.tag == "img":
        if picture := picture_of_image(element.get("src", ""), element.get("alt", "")):
            yield picture
    elif element.tag == "table":
        rows = [row.xpath("th|td") for row in element.iter("tr")]
        if any(rows):
            yield Grid([[_runs([cell], cell.tag == "th") for cell in row] for row in rows if row])
    elif "data-place" in element.attrib:
        yield exhibits[element.xpath("ancestor::div[@data-caption]/@id")[0]]
    else:
        if "data-caption" in element.attrib and not element.xpath(".//*[@data-place]"):
            yield exhibits[element.get("id")]  # a house style has replaced its markup
        yield from _children(element, exhibits, _style_of(element, style))


def _style_of(element: Any, inherited: str) -> str:
    if element.tag == "h2" and element.getparent().tag == "nav":
        return "TOC Heading"
    if "formula" in element.get("class", "").split():
        return "Formula"
    return STYLE_OF_TAG.get(element.tag, inherited)


def _children(element: Any, exhibits: dict[str, Exhibit], style: str) -> Iterator[Block]:
    anchor = element.get("id") if element.tag == "h2" else None
    entries = element.xpath("a[@data-level]")  # of the contents
    inline: list[Any] = []
    for node in element.xpath("text()|*"):
        if _is_inline(node) and node not in entries:
            inline.append(node)
            continue
        if runs := _runs(inline):
            yield Paragraph(style, runs, anchor)
        inline = []
        if node not in entries:
            yield from _blocks(node, exhibits, style)
        elif node is entries[0]:
            yield Contents(
                [Paragraph(f"toc {each.get('data-level')}", _runs([each])) for each in entries]
            )
    if runs := _runs(inline):
        yield Paragraph(style, runs, anchor)


def _is_inline(node: Any) -> bool:
    return isinstance(node, str) or (node.tag in INLINE and node.find(".//img") is None)


def _runs(nodes: list[Any], bold: bool = False) -> list[Run]:
    """With white space folded as a browser folds it."""
    runs: list[Run] = []
    for node in nodes:
        for run in _unfolded_runs(node, Run("", bold)):
            if not runs or runs[-1].text.endswith((" ", "\n")):
                run = replace(run, text=run.text.lstrip(" "))
            if run.text:
                runs.append(run)
    if runs:
        runs[-1] = replace(runs[-1], text=runs[-1].text.rstrip(" "))
    return [run for run in runs if run.text]


def _unfolded_runs(node: Any, look: Run) -> Iterator[Run]:
    if isinstance(node, str):
        yield replace(look, text=re.sub(r"[ \t\r\n]+", " ", node))
        return
    if node.tag == "br":
        yield Run("\n")
        return
    if node.tag in ("b", "strong"):
        look = replace(look, bold=True)
    if node.tag in ("i", "em"):
        look = replace(look, italic=True)
    if node.get("href", "").startswith("#"):
        look = replace(look, link=node.get("href").removeprefix("#"))
    for child in node.xpath("text()|*"):
        yield from _unfolded_runs(child, look)
