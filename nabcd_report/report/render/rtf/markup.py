"""RTF's syntax for text, paragraphs, fields and pictures."""

import re
import struct

from nabcd_report.report.render.flow import Picture, Run, checked
from nabcd_report.report.render.styles import STYLES, twips

STYLE_NUMBERS = {name: number for number, name in enumerate(STYLES, start=1)}
SPECIAL = re.compile(r"[\\{}\n\t]|[^\0-\x7f]")
EAST_ASIAN = re.compile("([\u2e80-\ud7ff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff]+)")
DOUBLE_BYTE = r"\loch\af0\hich\af0\dbch\f1"  # font 1 for East Asian text, and for no other
THICK, THIN = r"\brdrs\brdrw20", r"\brdrs\brdrw10"
KEEP_NEXT = r"\keepn"
CENTRED = r"\qc"


def escaped(words: str) -> str:
    r"""
    >>> print(escaped("x}y µ 𠮷"))
    x\}y \u181? \u-10174?\u-8265?
    """

    def escape(found: re.Match[str]) -> str:
        if found[0].isascii():
            return {"\n": r"\line ", "\t": r"\tab "}.get(found[0], "\\" + found[0])
        units = struct.iter_unpack("<h", found[0].encode("utf-16-le"))
        return "".join(rf"\u{unit}?" for (unit,) in units)

    return SPECIAL.sub(escape, checked(words))


def text(words: str) -> str:
    pieces = []
    for piece in EAST_ASIAN.split(words):
        if EAST_ASIAN.match(piece):
            pieces.append(f"{{{DOUBLE_BYTE} {escaped(piece)}}}")
        else:
            pieces.append(escaped(piece))
    return "".join(pieces)


def styled(run: Run) -> str:
    look = ""
    if run.bold:
        look += r"\b"
    if run.italic:
        look += r"\i"
    return f"{{{look} {text(run.text)}}}" if look else text(run.text)


def style_definition(name: str) -> str:
    style = STYLES[name]
    words = (
        rf"\s{STYLE_NUMBERS[name]}\q{style.align[0]}\sb{twips(style.before)}\sa{twips(style.after)}"
        rf"\li{twips(style.indent)}\fi{-twips(style.hanging)}"
    )
    if style.outline is not None:
        words += rf"\outlinelevel{style.outline}"
    if style.keep_next:
        words += KEEP_NEXT
    words += rf"\f0\fs{2 * style.size}"
    if style.bold:
        words += r"\b"
    return words


def paragraph(style: str, content: str, look: str = "", end: str = r"\par") -> str:
    return rf"\pard\plain{style_definition(style)}{look} {content}{end}" + "\n"


def field(instruction: str, cached: str) -> str:
    return rf"{{\field{{\*\fldinst {instruction}}}{{\fldrslt {cached}}}}}"


def bookmark(name: str, content: str) -> str:
    return rf"{{\*\bkmkstart {name}}}{content}{{\*\bkmkend {name}}}"


def link(name: str, content: str) -> str:
    return field(rf'HYPERLINK \\l "{name}"', rf"\cf1 {content}")


def picture(image: Picture) -> str:
    across, down = struct.unpack(">II", image.png[16:24])  # in pixels, from the PNG's header
    size = rf"\picw{across}\pich{down}\picwgoal{twips(image.width)}\pichgoal{twips(image.height)}"
    return rf"{{\pict\pngblip{size}" + "\n" + image.png.hex("\n", -64) + "}"
