"""A document as a flow of paragraphs and exhibits, which Word and RTF are written from."""

import hashlib
import re
from dataclasses import dataclass
from functools import cached_property

from nabcd_report.errors import InputError
from nabcd_report.report.document import Document, Exhibit

GRID_LABEL = 90.0  # the width of the cover's first column
# Word cuts a bookmark's name at 40 characters, which must hold a key and a tag.
PLAIN_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,19}")
PLAIN_PREFIX = re.compile(r"[A-Z0-9.]{1,14}")
CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Run:
    text: str  # "\n" breaks the line
    bold: bool = False
    italic: bool = False
    link: str | None = None  # the key of a section, or the id of an exhibit


@dataclass(frozen=True)
class Paragraph:
    style: str
    runs: list[Run]
    anchor: str | None = None


@dataclass(frozen=True)
class Picture:
    png: bytes
    width: float  # points
    height: float
    description: str


@dataclass(frozen=True)
class Grid:
    """A plain table in the prose, such as the cover's."""

    rows: list[list[list[Run]]]

    @staticmethod
    def widths(n_columns: int, total: float) -> list[float]:
        if n_columns == 2:
            return [GRID_LABEL, total - GRID_LABEL]
        return [total / n_columns] * n_columns


@dataclass(frozen=True)
class Contents:
    entries: list[Paragraph]


Block = Paragraph | Picture | Grid | Contents | Exhibit


@dataclass(frozen=True)
class Flow:
    document: Document
    header: list[Run]
    footer: list[Run]
    blocks: list[Block]
    pictures: dict[str, Picture]  # of the figures, by id

    @cached_property
    def tag(self) -> str:
        """Sets this document's bookmarks and counters apart from another's in the same report."""
        exhibits = self.document.exhibits
        prefix = exhibits[0].prefix.removesuffix(".") if exhibits else ""
        if PLAIN_PREFIX.fullmatch(prefix):
            return prefix.replace(".", "_")
        if prefix:
            return _digest(prefix)
        prose = [block.runs for block in self.blocks if isinstance(block, Paragraph)]
        return _digest("".join(run.text for runs in [self.header, *prose] for run in runs))

    def bookmark(self, key: str) -> str:
        name = key.replace("-", "_") if PLAIN_KEY.fullmatch(key) else f"mark_{_digest(key)}"
        return f"{name}_{self.tag}"

    def notes(self, exhibit: Exhibit) -> list[list[Run]]:
        texts = [exhibit.legend, *(f"[{mark}] {note}" for mark, note in exhibit.footnotes.items())]
        pieces = (self.document.linked(text) for text in texts if text)
        return [[Run(piece, link=key) for piece, key in each] for each in pieces]


def checked(text: str) -> str:
    if control := CONTROL.search(text):
        raise InputError(
            f"The text {text[max(0, control.start() - 20) : control.end() + 20]!r} holds the "
            f"control character U+{ord(control[0]):04X}, which a document cannot. Remove it."
        )
    return text


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]
