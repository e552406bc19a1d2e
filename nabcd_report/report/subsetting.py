"""A fallback font cut down to the characters used.

A whole Japanese font adds megabytes, and maps some characters to look-alike code points that a
search would miss.
"""

import io
import logging
from functools import cache
from pathlib import Path
from typing import Any

from fontTools import subset
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTCollection, TTFont


@cache
def subset_font(file: Path, characters: str) -> bytes:
    logger = logging.getLogger("fontTools")
    level = logger.level
    logger.setLevel(logging.ERROR)  # it reports each table that it drops
    try:
        return _subset(file, characters)
    finally:
        logger.setLevel(level)


def _subset(file: Path, characters: str) -> bytes:
    font = TTFont(file, fontNumber=_face_number(file, characters), recalcTimestamp=False)
    options = subset.Options(hinting=False, desubroutinize=True, notdef_outline=True)
    # Regional variants of a glyph have no code point of their own, and so could not be searched.
    options.layout_features = sorted(set(options.layout_features) - {"locl", "vert", "vrt2"})
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=f"{characters} \u00a0")  # Pango sets a space in its neighbour's font
    subsetter.subset(font)
    if "CFF " in font:
        _convert_to_truetype(font)
    saved = io.BytesIO()
    font.save(saved)
    return saved.getvalue()


def _face_number(file: Path, characters: str) -> int:
    """In a pan-Asian collection, the Japanese face if the text can be Japanese, else Chinese."""
    if file.suffix.lower() not in (".ttc", ".otc"):
        return 0
    with TTCollection(file, lazy=True) as collection:
        names = [font["name"].getBestFamilyName() for font in collection.fonts]
    for encoding, region in (("cp932", " JP"), ("gb2312", " SC"), ("big5", " TC")):
        if characters.encode(encoding, "ignore").decode(encoding) == characters:
            return next((i for i, name in enumerate(names) if name.endswith(region)), 0)
    return 0


def _convert_to_truetype(font: Any) -> None:
    """PDF/A-1 is PDF 1.4, which cannot embed an OpenType font with PostScript outlines."""
    outlines = font.getGlyphSet()
    glyphs = {}
    for name in font.getGlyphOrder():
        pen = TTGlyphPen(None)
        outlines[name].draw(Cu2QuPen(pen, max_err=1, reverse_direction=True))
        glyphs[name] = pen.glyph()
    for table in ("CFF ", "VORG", "vhea", "vmtx"):
        if table in font:
            del font[table]
    font.sfntVersion = "\0\1\0\0"
    builder = FontBuilder(font=font)
    builder.isTTF = True
    builder.setupGlyf(glyphs)
    builder.setupMaxp()
    builder.setupPost(keepGlyphNames=False)
