"""What a document is made of, before it is laid out."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from string import ascii_lowercase
from typing import Any, Literal

import pandas as pd
from matplotlib.figure import Figure

from nabcd_report._version import __version__
from nabcd_report.report.formatting import NOT_APPLICABLE, NOT_ESTIMABLE

LARGEST_UNBROKEN_GROUP = 10  # rows
CITATION = re.compile(r"(\bSection \d+\b(?!\.\d))")


@dataclass(frozen=True)
class Column:
    heading: str
    kind: Literal["text", "word", "number"] = "number"  # wrapped, centred, aligned on the point
    note: str | None = None
    repeats: bool = False  # at the end of each part, if the table is too wide for one page
    printed: str = ""  # on the page in place of `heading`, which programs know the column by


@dataclass(frozen=True)
class Row:
    cells: Sequence[str]
    notes: Sequence[str] = ()
    cell_notes: dict[int, str] = field(default_factory=dict)
    bold_cells: Collection[int] = ()
    continues: bool = False  # stays on the page of the row above

    @property
    def is_second_line(self) -> bool:
        return self.continues and not self.cells[0]

    def in_columns(self, kept: Sequence[int]) -> "Row":
        places = {old: new for new, old in enumerate(kept)}
        return replace(
            self,
            cells=[self.cells[old] for old in kept],
            cell_notes={places[old]: n for old, n in self.cell_notes.items() if old in places},
            bold_cells=[places[old] for old in self.bold_cells if old in places],
        )


@dataclass(frozen=True)
class Group:
    rows: Sequence[Row]
    heading: str = ""
    legend: str = ""  # in place of the table's, if the group becomes a table of its own


@dataclass(frozen=True)
class Table:
    """A table of formatted cells, whose first column labels the rows."""

    key: str
    title: str
    columns: Sequence[Column]
    groups: Sequence[Group]
    legend: str = ""  # the unlettered note: abbreviations, and which rows are shown
    grouped_by: str = "Modifier"
    of_patients: bool = True  # and so headed with their population

    def rows(self) -> Iterator[Row]:
        return (row for group in self.groups for row in group.rows)

    def as_printed(self) -> "Table":
        columns = [replace(each, heading=each.printed or each.heading) for each in self.columns]
        return replace(self, columns=columns)

    def by_page(self) -> list["Table"]:
        """Split the table by group if a group may break over a page, so its heading repeats."""
        if all(len(group.rows) <= LARGEST_UNBROKEN_GROUP for group in self.groups):
            return [self]
        return [
            replace(
                self,
                title=f"{self.title}: {group.heading}" if group.heading else self.title,
                groups=[Group(group.rows)],
                legend=group.legend or self.legend,
            ).without_empty_columns()
            for group in self.groups
        ]

    def without_empty_columns(self) -> "Table":
        """Drop each column that has only dashes, such as Δmax for a modifier with no L."""
        kept = [
            position
            for position in range(len(self.columns))
            if any(row.cells[position] != NOT_APPLICABLE for row in self.rows())
        ]
        groups = [
            Group([row.in_columns(kept) for row in group.rows], group.heading)
            for group in self.groups
        ]
        return replace(self, columns=[self.columns[each] for each in kept], groups=groups)

    def lettered(self) -> tuple["Table", dict[str, str]]:
        """Return the table with its footnote marks in its cells, and the footnotes by mark."""
        marks: dict[str, str] = {}

        def letter(note: str) -> str:
            repeats, position = divmod(len(marks), len(ascii_lowercase))
            return marks.setdefault(note, ascii_lowercase[position] * (repeats + 1))

        def marked(text: str, note: str | None) -> str:
            return f"{text} [{letter(note)}]" if note else text

        def marked_row(row: Row) -> Row:
            cells = [marked(cell, row.cell_notes.get(i)) for i, cell in enumerate(row.cells)]
            if has_row_notes:
                letters = ",".join(sorted(set(map(letter, row.notes))))
                cells.append(f"[{letters}]" if letters else "")
            return Row(cells, bold_cells=row.bold_cells, continues=row.continues)

        columns = [replace(c, heading=marked(c.heading, c.note), note=None) for c in self.columns]
        if has_row_notes := any(row.notes for row in self.rows()):
            columns.append(NOTES)
        groups = [Group(list(map(marked_row, group.rows)), group.heading) for group in self.groups]
        table = replace(self, columns=columns, groups=groups, legend=self._full_legend())
        return table, {mark: note for note, mark in marks.items()}

    def to_frame(self) -> pd.DataFrame:
        table, footnotes = self.lettered()
        rows: list[list[str]] = []
        for group in table.groups:
            for row in group.rows:
                cells = [group.heading, *(cell.replace("\n", " ") for cell in row.cells)]
                if row.is_second_line:
                    above = rows.pop()
                    cells[0] = ""
                    cells = [f"{a} {b}".strip() for a, b in zip(above, cells, strict=True)]
                rows.append(cells)
        frame = pd.DataFrame(rows, columns=[self.grouped_by, *(c.heading for c in table.columns)])
        if not any(group.heading for group in table.groups):
            frame = frame.iloc[:, 1:]
        frame.attrs = {"title": table.title, "legend": table.legend, "footnotes": footnotes}
        return frame

    def _full_legend(self) -> str:
        words = {
            word.strip("(),") for row in self.rows() for c in row.cells[1:] for word in c.split()
        }
        cells = {cell for row in self.rows() for cell in row.cells}
        parts = [self.legend]
        if NOT_ESTIMABLE in words:
            parts.append(f"{NOT_ESTIMABLE}: not estimable.")
        if NOT_APPLICABLE in cells:
            parts.append("A dash: not applicable.")
        return " ".join(filter(None, parts))


NOTES = Column("Notes", "word", repeats=True)


def text_table(
    key: str, title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], legend: str = ""
) -> Table:
    """Make a table whose cells are all text. It has no patients, so it names no population."""
    columns = [Column(heading, "text") for heading in headings]
    return Table(key, title, columns, [Group(list(map(Row, rows)))], legend, of_patients=False)


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    figure: Figure
    legend: str = ""


@dataclass(frozen=True)
class Draft:
    """A section before it is numbered. Its prose is the template block named `key`."""

    key: str
    title: str
    items: Sequence[Table | Chart] = ()


@dataclass(frozen=True)
class Exhibit:
    """A numbered table or figure. A table's cells carry their footnote marks."""

    kind: Literal["Table", "Figure"]
    prefix: str  # "16.1.9." in "Table 16.1.9.2"
    number: int
    item: Table | Chart
    population: str  # empty where it would mean nothing
    footnotes: dict[str, str] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return f"{self.kind.lower()}-{self.number}"

    @property
    def name(self) -> str:
        return f"{self.kind} {self.prefix}{self.number}"

    @property
    def caption(self) -> str:
        return f"{self.name}. {self.item.title}"

    @property
    def legend(self) -> str:
        return self.item.legend


@dataclass(frozen=True)
class Section:
    key: str
    heading: str
    exhibits: Sequence[Exhibit]


@dataclass(frozen=True)
class Document:
    """All that a renderer sees. Nothing in it is left to number, select or round."""

    template: str
    sections: Sequence[Section]
    source: str  # for the foot of each page
    population: str  # as each exhibit of patients is headed
    data: dict[str, Any]  # what the prose needs

    @property
    def exhibits(self) -> list[Exhibit]:
        return [exhibit for section in self.sections for exhibit in section.exhibits]

    def linked(self, text: str) -> list[tuple[str, str | None]]:
        """The text in pieces, each with the key of the section that it cites, if it does."""
        keys = {f"Section {n}": section.key for n, section in enumerate(self.sections, start=1)}
        return [(piece, keys.get(piece)) for piece in CITATION.split(text) if piece]


def assemble(
    template: str,
    drafts: Sequence[Draft],
    table_prefix: str | None,
    population: str,
    data: dict[str, Any],
    origin: str = "",
) -> Document:
    """Number the drafts and make them a document. `origin` begins the foot of each page."""
    sections = number_sections(drafts, table_prefix, population)
    source = f"Source: {origin}nabcd-report {__version__}"
    return Document(template, sections, source, population, data)


def number_sections(
    drafts: Sequence[Draft], table_prefix: str | None, population: str
) -> list[Section]:
    prefix = f"{str(table_prefix).rstrip('.')}." if table_prefix else ""
    tables, figures = count(1), count(1)

    def exhibits(item: Table | Chart) -> Iterator[Exhibit]:
        if isinstance(item, Chart):
            yield Exhibit("Figure", prefix, next(figures), item, population)
            return
        for table, footnotes in map(Table.lettered, item.as_printed().by_page()):
            head = population if table.of_patients else ""
            yield Exhibit("Table", prefix, next(tables), table, head, footnotes)

    return [
        Section(
            draft.key,
            f"{number}. {draft.title}",
            [exhibit for item in draft.items for exhibit in exhibits(item)],
        )
        for number, draft in enumerate(drafts, start=1)
    ]
