"""A document as RTF: whole, or one file for each table and figure."""

import re
import struct
from collections.abc import Sequence
from itertools import accumulate

from nabcd_report.report.document import Exhibit, Table
from nabcd_report.report.options import PAPER_POINTS, ReportOptions
from nabcd_report.report.render.flow import (
    Block,
    Contents,
    Flow,
    Grid,
    Picture,
    Run,
    checked,
)
from nabcd_report.report.render.layout import PADDING, Cell, Part, lay_out
from nabcd_report.report.render.styles import (
    EAST_ASIAN_FONT,
    FONT,
    LINK_COLOUR,
    MARGINS,
    RUNNING_MARGIN,
    STYLES,
    twips,
)
from nabcd_report.report.render.typefaces import Typeface, word_processor_type

NUMBERS = {name: number for number, name in enumerate(STYLES, start=1)}
SPECIAL = re.compile(r"[\\{}\n\t]|[^\0-\x7f]")
EAST_ASIAN = re.compile("([\u2e80-\ud7ff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff]+)")
DOUBLE_BYTE = r"\loch\af0\hich\af0\dbch\f1"  # font 1 for East Asian text, and no other
TABLE_TYPE = word_processor_type(
    Typeface(FONT, STYLES["Table Text"].size), Typeface(FONT, STYLES["Table Heading"].size)
)
THICK, THIN = r"\brdrs\brdrw20", r"\brdrs\brdrw10"


def to_rtf(flow: Flow, options: ReportOptions) -> bytes:
    blocks = zip(flow.blocks, [*flow.blocks[1:], None], strict=True)
    return _file(flow, options, "".join(_block(flow, options, *each) for each in blocks))


def to_rtf_files(flow: Flow, options: ReportOptions) -> dict[str, bytes]:
    """By name, as t-16-1-9-1.rtf. A section that a note cites is in another file, so is no link."""
    files = {}
    for each in flow.document.exhibits:
        name = re.sub("[^a-z0-9]+", "-", f"{each.kind[0]}-{each.prefix}{each.number}".lower())
        files[f"{name}.rtf"] = _file(flow, options, _exhibit(flow, options, each, links=False))
    return files


def escaped(text: str) -> str:
    r"""
    >>> print(escaped("x}y µ 𠮷"))
    x\}y \u181? \u-10174?\u-8265?
    """

    def escape(found: re.Match[str]) -> str:
        if found[0].isascii():
            return {"\n": r"\line ", "\t": r"\tab "}.get(found[0], "\\" + found[0])
        units = struct.iter_unpack("<h", found[0].encode("utf-16-le"))
        return "".join(rf"\u{unit}?" for (unit,) in units)

    return SPECIAL.sub(escape, checked(text))


def _file(flow: Flow, options: ReportOptions, body: str) -> bytes:
    width, height = PAPER_POINTS[options.paper]
    spare = options.spare_height / 2
    page = {
        "paperw": width,
        "paperh": height,
        "headery": RUNNING_MARGIN + spare,
        "footery": RUNNING_MARGIN + spare,
    }
    page |= {
        f"marg{side[0]}": each + spare * (side in ("top", "bottom"))
        for side, each in MARGINS.items()
    }
    styles = "".join(f"{{{_style(name)} {name};}}\n" for name in STYLES)
    number = (
        r"{\b DRAFT}  " * options.draft + f"Page {_field('PAGE', '1')} of {_field('NUMPAGES', '1')}"
    )
    stop = rf"\tqr\tx{twips(options.text_width)}"
    header = _paragraph("header", rf"{_runs(flow.header)}\tab {number}", rf"{stop}\brdrb{THIN}")
    footer = _paragraph(
        "footer", rf"{_runs(flow.footer)}\tab {options.day}", rf"{stop}\brdrt{THIN}"
    )
    lines = [
        r"{\rtf1\ansi\ansicpg1252\uc1\deff0",
        rf"{{\fonttbl{{\f0\froman\fcharset0 {FONT};}}"
        rf"{{\f1\froman\fcharset128 {EAST_ASIAN_FONT};}}}}",
        r"{{\colortbl;\red{}\green{}\blue{};}}".format(*LINK_COLOUR),
        rf"{{\stylesheet{{\s0 Normal;}}{styles}}}",
        rf"{{\info{{\title {escaped(options.title)}}}}}",
        "".join(rf"\{name}{twips(points)}" for name, points in page.items()) + r"\widowctrl",
        rf"{{\header {header}}}{{\footer {footer}}}",
        body + "}",
    ]
    return "\n".join(lines).encode("ascii")


def _style(name: str) -> str:
    style = STYLES[name]
    outline = "" if style.outline is None else rf"\outlinelevel{style.outline}"
    return (
        rf"\s{NUMBERS[name]}\q{style.align[0]}\sb{twips(style.before)}\sa{twips(style.after)}"
        rf"\li{twips(style.indent)}\fi{-twips(style.hanging)}{outline}"
        + r"\keepn" * style.keep_next
        + rf"\f0\fs{2 * style.size}"
        + r"\b" * style.bold
    )


def _paragraph(style: str, content: str, look: str = "", end: str = r"\par") -> str:
    return rf"\pard\plain{_style(style)}{look} {content}{end}" + "\n"


def _runs(runs: Sequence[Run], links: Flow | None = None) -> str:
    """With `links`, a run that cites a part of that flow leads to it."""
    parts = []
    for run in runs:
        pieces = enumerate(map(escaped, EAST_ASIAN.split(run.text)))
        text = "".join(rf"{{{DOUBLE_BYTE} {piece}}}" if i % 2 else piece for i, piece in pieces)
        if look := r"\b" * run.bold + r"\i" * run.italic:
            text = f"{{{look} {text}}}"
        if run.link and links:
            text = _field(rf'HYPERLINK \\l "{links.bookmark(run.link)}"', rf"\cf1 {text}")
        parts.append(text)
    return "".join(parts)


def _text(text: str) -> str:
    return _runs([Run(text)])


def _field(instruction: str, cached: str) -> str:
    return rf"{{\field{{\*\fldinst {instruction}}}{{\fldrslt {cached}}}}}"


def _bookmark(name: str, content: str) -> str:
    return rf"{{\*\bkmkstart {name}}}{content}{{\*\bkmkend {name}}}"


def _block(flow: Flow, options: ReportOptions, block: Block, following: Block | None) -> str:
    if isinstance(block, Exhibit):
        return _exhibit(flow, options, block, links=True)
    if isinstance(block, Contents):
        return "".join(_paragraph(each.style, _runs(each.runs, flow)) for each in block.entries)
    if isinstance(block, Grid):
        return _grid(flow, block, options.text_width)
    if isinstance(block, Picture):
        return _paragraph("Figure", _picture(block), r"\qc")
    content = (r"\u8226?\tab " if block.style == "List Bullet" else "") + _runs(block.runs, flow)
    look = r"\keepn" * isinstance(following, Exhibit)
    look += r"\pagebb" * (block.anchor in [each.key for each in flow.document.sections[:1]])
    return _paragraph(
        block.style,
        _bookmark(flow.bookmark(block.anchor), content) if block.anchor else content,
        look,
    )


def _picture(picture: Picture) -> str:
    pixels = struct.unpack(">II", picture.png[16:24])
    size = rf"\picw{pixels[0]}\pich{pixels[1]}"
    size += rf"\picwgoal{twips(picture.width)}\pichgoal{twips(picture.height)}"
    return rf"{{\pict\pngblip{size}" + "\n" + picture.png.hex("\n", -64) + "}"


def _exhibit(flow: Flow, options: ReportOptions, exhibit: Exhibit, links: bool) -> str:
    runs = flow.notes(exhibit)
    notes = "".join(
        _paragraph(
            "Table Note",
            _runs(each, flow if links else None),
            r"\keep" + r"\keepn" * (each is not runs[-1]),
        )
        for each in runs
    ) + _paragraph("Table Note", "")
    head = [("Caption", _bookmark(flow.bookmark(exhibit.id), _text(exhibit.caption)))]
    head += [("Table Population", _text(exhibit.population))] * bool(exhibit.population)
    if not isinstance(exhibit.item, Table):
        lines = [*head, ("Figure", _picture(flow.pictures[exhibit.id]))]
        return "".join(_paragraph(*line) for line in lines) + notes
    continued = [("Caption", _text(f"{exhibit.caption} (continued)")), *head[1:]]
    parts = lay_out(exhibit.item, options.text_width, TABLE_TYPE)
    return "".join(
        _part(part, continued if i else head, options.text_width) + notes
        for i, part in enumerate(parts)
    )


def _part(part: Part, head: list[tuple[str, str]], width: float) -> str:
    """The title is a header row too, so that it is repeated on each page."""
    edges = list(accumulate(twips(width * share / 100) for share in part.widths))
    title = [(style, text, rf"\li{-twips(PADDING / 2)}") for style, text in head]
    headings = [
        [("Table Heading", _text(each.heading), r"\qc" * (each.kind != "text"))]
        for each in part.columns
    ]
    rows = [
        _row(edges[-1:], [title], r"\trhdr"),
        _row(edges, headings, r"\trhdr", rf"\clvertalb\clbrdrt{THICK}\clbrdrb{THIN}"),
    ]
    body = list(part.rows())
    for position, (row, keeps_next) in enumerate(body, start=1):
        rule = rf"\clbrdrb{THICK}" * (position == len(body))
        if isinstance(row, str):
            rows.append(_row(edges[-1:], [[("Table Heading", _text(row), "")]], rules=rule))
        else:
            rows.append(
                _row(
                    edges,
                    [[_line(each, keeps_next) for each in stack] for stack in row.cells],
                    rules=rule,
                )
            )
    return "".join(rows)


def _line(cell: Cell, keeps_next: bool) -> tuple[str, str, str]:
    look = r"\qc" * (cell.kind == "word")
    if cell.point is not None:  # in a cell, a decimal stop needs no tab character
        look = rf"\tqdec\tx{twips(cell.point - PADDING / 2)}\ri{-twips(PADDING / 2)}"
    elif cell.indent is not None:
        look = rf"\li{twips(cell.indent - PADDING / 2)}\ri{-twips(PADDING / 2)}"
    return "Table Text", _runs([Run(cell.text, cell.bold)]), look + r"\keepn" * keeps_next


def _row(
    edges: list[int], cells: list[list[tuple[str, str, str]]], look: str = "", rules: str = ""
) -> str:
    """Each cell is a list of paragraphs: their style, their content and their own look."""
    frame = "".join(rf"{rules}\cellx{edge}" for edge in edges)
    paragraphs = (
        _paragraph(style, content, rf"\intbl{own}", r"\cell" if i == len(cell) else r"\par")
        for cell in cells
        for i, (style, content, own) in enumerate(cell, start=1)
    )
    return (
        rf"\trowd\trgaph{twips(PADDING / 2)}\trleft0\trkeep{look}{frame}"
        + "\n"
        + "".join(paragraphs)
        + "\\row\n"
    )


def _grid(flow: Flow, grid: Grid, width: float) -> str:
    rows = []
    for cells in grid.rows:
        n = len(cells)
        edges = accumulate(grid.widths(n, width))
        rules = rf"\clbrdrt{THICK}" * (cells is grid.rows[0]) + rf"\clbrdrb{THICK}" * (
            cells is grid.rows[-1]
        )
        rows.append(
            _row(
                [*map(twips, edges)],
                [[("Cover Text", _runs(runs, flow), "")] for runs in cells],
                rules=rules,
            )
        )
    return "".join(rows) + _paragraph("Table Note", "")
