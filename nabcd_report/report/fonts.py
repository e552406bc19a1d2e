"""Which font prints each character, and how wide text is.

The report is set in STIX General, which comes with Matplotlib. Any other character is taken from
a fallback font.
"""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import matplotlib
from fontTools.ttLib import TTFont
from matplotlib import font_manager, ft2font

from nabcd_report.errors import InputError, install_line
from nabcd_report.report.subsetting import subset_font

BUNDLED = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
REGULAR, BOLD = BUNDLED / "STIXGeneral.ttf", BUNDLED / "STIXGeneralBol.ttf"
TYPE_SIZE = 9  # points, in tables, figures and running text
MAIN_FAMILY = "Report Serif"
SERIF_NAMES = ("serif", "mincho", "ming", "song", "simsun")
NEVER = ("lastresort", "emoji")  # these draw a box, or a picture that print cannot hold


@dataclass(frozen=True)
class Face:
    family: str
    weight: str
    content: bytes


class Fonts:
    """The fonts of one document. Fallbacks are added as its text comes to need them."""

    def __init__(self, named: Path | str | None = None) -> None:
        self._named = [_named_font(named)] if named else []
        self._fallbacks: dict[Path, set[str]] = {}

    def require(self, text: str) -> None:
        """Find a font for every character, or name the one that has none."""
        covered = set().union(*self._fallbacks.values())
        missing = {c for c in set(text) - covered if _needs_fallback(c)}
        if not missing:
            return
        for file in self._candidates():
            if found := _characters_in(file, missing):
                self._fallbacks.setdefault(file, set()).update(found)
                missing -= found
                if not missing:
                    return
        raise missing_character(min(missing))

    def matplotlib_families(self) -> list[str]:
        return ["STIXGeneral", *map(_register, self._fallbacks)]

    def faces(self) -> list[Face]:
        faces = [
            Face(MAIN_FAMILY, "normal", REGULAR.read_bytes()),
            Face(MAIN_FAMILY, "bold", BOLD.read_bytes()),
        ]
        for number, (file, characters) in enumerate(self._fallbacks.items(), start=1):
            content = subset_font(file, "".join(sorted(characters)))
            faces.append(Face(f"Report Fallback{number}", "normal", content))
        return faces

    def _candidates(self) -> Iterator[Path]:
        yield from (REGULAR, *self._named, BUNDLED / "DejaVuSerif.ttf")
        with suppress(ImportError):
            from noto_cjk_sans_jp_regular import FONT_PATH

            yield Path(str(FONT_PATH))
        yield from _installed()
        yield BUNDLED / "DejaVuSans.ttf"


def missing_character(character: str) -> InputError:
    name = unicodedata.name(character, "a control or unassigned character")
    return InputError(
        f"No font has the character {character!r} (U+{ord(character):04X}, {name}). Remove it, or "
        "name a font file that has it with the `font` option. For Japanese or Chinese, "
        f"{install_line('cjk')}"
    )


def text_width(text: str, bold: bool = False) -> float:
    """In points. A character from a fallback font counts as a full em."""
    widths = advances(BOLD if bold else REGULAR)
    return TYPE_SIZE * sum(widths.get(character, 1.0) for character in text)


def wrap(text: str, width: float, bold: bool = False) -> list[str]:
    """Break at ordinary spaces, and within a word only if it cannot fit a line."""
    if "\n" in text:
        return [line for part in text.split("\n") for line in wrap(part, width, bold)]
    lines = [""]
    for word in (each.replace("\u00a0", " ") for each in re.findall(r"[^ \t\r]+", text)):
        if lines[-1] and text_width(f"{lines[-1]} {word}", bold) <= width:
            lines[-1] += f" {word}"
            continue
        if lines[-1]:
            lines.append("")
        for character in word:
            if lines[-1] and text_width(lines[-1] + character, bold) > width:
                lines.append("")
            lines[-1] += character
    return lines


@cache
def advances(file: Path) -> dict[str, float]:
    """Each character's width, in ems."""
    with TTFont(file) as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        return {chr(code): metrics[name][0] / em for code, name in font.getBestCmap().items()}


def _needs_fallback(character: str) -> bool:
    if character in "\t\n\r" or unicodedata.category(character) == "Cf":  # nothing is drawn
        return False
    return character not in advances(REGULAR) or character not in advances(BOLD)


def _characters_in(file: Path, characters: set[str]) -> set[str]:
    try:
        font = ft2font.FT2Font(str(file))
    except (OSError, RuntimeError):
        return set()
    printable = (c for c in characters if font.scalable and unicodedata.category(c) != "Cc")
    return {c for c in printable if font.get_char_index(ord(c))}


def _installed() -> list[Path]:
    """Regular serif faces first, in an order that is the same on every run."""

    def preference(file: Path) -> tuple[bool, bool, bool, str]:
        name = file.name.lower()
        styled = any(style in name for style in ("bold", "italic", "oblique", "light", "black"))
        return styled, not any(map(name.__contains__, SERIF_NAMES)), "regular" not in name, name

    files = map(Path, font_manager.findSystemFonts())
    return sorted(
        (f for f in files if not any(map(f.name.lower().__contains__, NEVER))), key=preference
    )


def _named_font(name: Path | str) -> Path:
    file = Path(name)
    if not file.is_file():
        try:
            properties = font_manager.FontProperties(family=[str(name)])
            file = Path(str(font_manager.findfont(properties, fallback_to_default=False)))
        except ValueError:
            raise InputError(
                f"The font {str(name)!r} is neither a file nor an installed family. "
                "Give the path of a .ttf, .otf or .ttc file."
            ) from None
    try:
        ft2font.FT2Font(str(file))
    except (OSError, RuntimeError):
        raise InputError(f"{file} is not a font. Give a .ttf, .otf or .ttc file.") from None
    return file


@cache
def _register(file: Path) -> str:
    """Give Matplotlib a font file under a family name of its own, and return that name.

    Two installed files may share a family's name and hold different characters. Both weights are
    listed, or Matplotlib would log a line for the one that the family lacks.
    """
    entry = font_manager.ttfFontProperty(ft2font.FT2Font(str(file)))
    known = font_manager.fontManager.ttflist
    family = f"Report Fallback {len(known)}"
    known.extend(replace(entry, name=family, weight=weight) for weight in (400, 700))
    return family
