"""A file's table before any cell is interpreted."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import pandas as pd

from nabcd_report._common.checks import whole
from nabcd_report._common.corrections import Corrected, Correction
from nabcd_report._common.text import fold
from nabcd_report.errors import InputError, MissingColumn, doubt, quoted, suggest
from nabcd_report.reading import roles


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None  # as a spreadsheet numbers it
    skip_rows: int = 0  # of labels or units, under the header
    # The columns that the analysis names. They tell the header from a title, and save memory.
    needed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.header_row is not None:
            whole("header_row", self.header_row, 1)
        whole("skip_rows", self.skip_rows, 0)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(
                f'separator must be one character such as ";" or "\\t", not {self.separator!r}.'
            )

    def keeps(self, name: str) -> bool:
        return (
            not self.needed
            or fold(name) in map(fold, self.needed)
            or roles.is_bookkeeping(name)
            or roles.has_role(name, roles.TRAIT, roles.COMPANION)
        )

    def count_needed(self, names: Iterable[str]) -> int:
        return len(set(map(fold, self.needed)) & set(map(fold, names)))


@dataclass
class FileTable:
    frame: pd.DataFrame  # the kept columns, indexed by the row number that the user sees
    names: list[str]  # of every column in the file
    detected: dict[str, str]
    labels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # that the format keeps with a column
    typed: bool = True  # false where numbers arrive as text
    decimal: str | None = "."  # what "1.234" or "1,234" means here; None if the file does not say
    decimal_is_stated: bool = False
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)  # by column, then code
    stored_bytes: dict[str, int] = field(default_factory=dict)  # of numbers shorter than 8 bytes
    label_row: int | None = None  # a first row that seems to hold labels, not a patient
    repeats_header: bool = False  # that row says the columns' names again, so it is no patient
    quoted_na: set[str] = field(default_factory=set)  # columns in which "NA" is meant as text
    bare_na: set[str] = field(default_factory=set)  # columns in which R's NA was read as missing
    positions: dict[int, str] = field(default_factory=dict)  # of a sheet's columns, from 0
    uncalculated: set[str] = field(default_factory=set)  # columns of formulas, not yet warned of
    # For `verify`: the columns that an earlier release misread, and the faults that bear on a run.
    misread: dict[str, Correction] = field(default_factory=dict)
    corrections: set[Correction] = field(default_factory=set)

    def find(self, name: str, role: str) -> str:
        """The file's spelling of the name of a column that is to be used."""
        matches = [each for each in self.names if each == name]
        matches = matches or [each for each in self.names if fold(each) == fold(name)]
        if len(matches) > 1:
            raise Corrected(
                f"The {role} {name!r} could be any of the columns {quoted(matches)}. "
                "Rename all but one in the file.",
                self.misread.get(matches[0]),
            )
        if not matches:
            error = MissingColumn(
                f"The {role} column {name!r} is not in the file. {suggest(name, self.names)}"
            )
            error.column, error.names = name, self.names
            raise error
        if matches[0] in self.misread:
            self.corrections.add(self.misread[matches[0]])
        self.warn_if_uncalculated(matches[0])
        return matches[0]

    def warn_if_uncalculated(self, name: str) -> None:
        if name in self.uncalculated:
            self.uncalculated.remove(name)
            doubt(
                f"Every formula in the column {name!r} gives 0, as it does in a workbook that no "
                "spreadsheet has calculated.",
                "Open it in a spreadsheet, recalculate it and save it.",
            )

    @contextmanager
    def using(self, name: str) -> Iterator[None]:
        """If a column that an earlier release misread is now refused, `verify` can say why."""
        try:
            yield
        except InputError as error:
            if isinstance(error, Corrected) or name not in self.misread:
                raise
            raise Corrected(str(error), self.misread[name]) from error


def typed_table(
    frame: pd.DataFrame, names: list[str], kind: str, labels: dict[str, str | None]
) -> FileTable:
    """A table from a format that knows its own types, with rows numbered from 1."""
    named = {name: label.strip() for name, label in labels.items() if label and label.strip()}
    return FileTable(
        frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), names, {"format": kind}, named
    )


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Begin the message of any bad input with the file's name."""
    try:
        yield
    except InputError as error:
        error.args = (f"{file}: {error}",)
        raise
