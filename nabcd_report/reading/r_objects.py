"""R's serialised objects, parsed by rdata and converted only where they are needed."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import rdata

CHARACTER = 9  # R's type of one string
HAS_ATTRIBUTES = 2  # in the third byte of an object's flags
VECTORS = ("LGL", "INT", "REAL", "CPLX", "STR")
BINARY_STARTS = (b"X\n", b"RDX2\nX\n", b"RDX3\nX\n")


def parse_objects(content: bytes, short_forms: Any) -> Any:
    """`short_forms` are the constructors of the vectors that R does not store in full."""
    start = next(filter(content.startswith, BINARY_STARTS), None)
    if start and (parser := _remembering_parser(content[len(start) :], short_forms)):
        parsed = parser.parse_all()
        parser.check_complete()
        return parsed
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of attributes that it skips
        return rdata.parser.parse_data(
            content,
            extension=".rda" if content[:2] == b"RD" else ".rds",
            altrep_constructor_dict=short_forms,
        )


def _remembering_parser(body: bytes, short_forms: Any) -> Any:
    """rdata's own parser, made to parse each distinct string of a column only once.

    Strings take nearly all of its time. The class is private, so None stands for its absence.
    """
    try:
        from rdata.parser._xdr import ParserXDR
    except ImportError:
        return None

    class Remembering(ParserXDR):
        def _parse_vector_value(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
            file, cells, known = self.file, [], dict[bytes, Any]()
            for _ in range(self.parse_int()):
                stored = file.read(8)  # the flags, then a string's length
                is_string = stored[3] == CHARACTER and not stored[2] & HAS_ATTRIBUTES
                if is_string:
                    stored += file.read(max(0, int.from_bytes(stored[4:], signed=True)))
                if (cell := known.get(stored)) is None:
                    file.seek(-len(stored), 1)
                    cell = self.parse_R_object(reference_list, bytecode_rep_list)
                    if is_string:
                        known[stored] = cell
                cells.append(cell)
            return cells

    return Remembering(memoryview(body), expand_altrep=True, altrep_constructor_dict=short_forms)


class RValue:
    """One object, whose contents are converted when they are asked for."""

    def __init__(self, parsed: Any, encoding: str | None) -> None:
        self._parsed, self._encoding = parsed, encoding
        self.kind: str = parsed.info.type.name
        self.attributes = dict(self._tagged(parsed.attributes))

    @property
    def classes(self) -> list[str]:
        return self.attribute("class")

    @property
    def is_column(self) -> bool:
        """Whether it has one value a row, as a list or a wider matrix has not."""
        return self.kind in VECTORS and self.attribute("dim")[1:] in ([], [1])

    def attribute(self, name: str) -> list[Any]:
        found = self.attributes.get(name)
        return found.values().tolist() if found and found.kind in VECTORS else []

    def members(self) -> list[tuple[str, "RValue"]]:
        """Of a workspace, a named list or a data frame. A name may repeat."""
        if self.kind == "LIST":
            return list(self._tagged(self._parsed))
        members = self._parsed.value if self.kind == "VEC" else []
        named = zip(self.attribute("names"), members, strict=False)
        return [(str(name), RValue(each, self._encoding)) for name, each in named]

    def raw(self) -> Any:
        return self._parsed.value

    def values(self) -> pd.Series:
        """With each of R's kinds of NA as missing."""
        cells = self._parsed.value
        if self.kind == "STR":
            distinct = {id(cell): cell for cell in cells}
            texts = {key: self._text(cell) for key, cell in distinct.items()}
            return pd.Series([texts[id(cell)] for cell in cells])
        if self.kind == "REAL":
            return pd.Series(np.where(np.isnan(cells), np.nan, cells))
        return pd.Series(np.ma.asarray(cells).tolist())

    def _text(self, string: Any) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # what it cannot decode stays bytes
            return rdata.conversion.convert_char(string, default_encoding=self._encoding or "utf-8")

    def _tagged(self, pairs: Any) -> Iterator[tuple[str, "RValue"]]:
        while pairs is not None and pairs.info.type.name == "LIST":
            head, rest = pairs.value
            if pairs.tag is not None:
                symbol = pairs.tag.referenced_object or pairs.tag
                yield str(self._text(symbol.value)), RValue(head, self._encoding)
            pairs = rest
