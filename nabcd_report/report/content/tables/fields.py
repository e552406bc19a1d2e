"""Tables built a column at a time, so that several forms can pick from the same columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from nabcd_report.report.document import Column, Row


@dataclass(frozen=True)
class Field:
    column: Column
    cells: Sequence[str]


def rows_of(fields: Sequence[Field], notes: Sequence[Sequence[str]]) -> list[Row]:
    cells = zip(*(field.cells for field in fields), strict=True)
    return [Row(own, marks) for own, marks in zip(cells, notes, strict=True)]
