"""From one file's table to its patients: filters, subjects, the region and the modifiers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.cells import Code
from nabcd_report.errors import InputError
from nabcd_report.intake.collapsing import collapsed, refuse_disagreement
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.filters import Where, filtered, grouped
from nabcd_report.intake.identity import Identity
from nabcd_report.intake.keys import keys_of
from nabcd_report.intake.matching import Roster
from nabcd_report.intake.repeats import check_subjects, doubt_rows
from nabcd_report.intake.stray_rows import of_population, total_or_note
from nabcd_report.intake.values import Extraction, Values, values_of
from nabcd_report.reading.columns import checked_labels, labels_by_code, with_value_labels
from nabcd_report.reading.table import FileTable


@dataclass(frozen=True)
class Choice:
    """What to take from one table."""

    region: str | None  # None if the whole file is one region
    modifiers: Mapping[str, Extraction]
    where: Where = field(default_factory=dict)
    subject: Sequence[str] | None = ()  # empty: look for an id. None: the rows are patients.
    collapse: bool = False
    groups: Mapping[str, Sequence[Code]] = field(default_factory=dict)
    region_missing: Collection[Code] = ()

    @property
    def needed(self) -> tuple[str, ...]:
        columns = [self.region] if self.region else []
        columns += [each.column for each in self.modifiers.values()]
        return (*columns, *self.where, *(self.subject or ()))


@dataclass(frozen=True)
class Selection:
    """The patients that were taken from one file, with columns spelt as the spec spells them."""

    regions: pd.Series  # each patient's; missing throughout if the whole file is one region
    modifiers: dict[str, Values]
    excluded: dict[str, int]  # rows, by reason
    identity: Identity | None
    roster: Roster
    vouched: dict[str, list[str]]  # by column, the labels that the file or the spec intends
    region_codes: dict[str, str]


def select(table: FileTable, choice: Choice, doubts: list[Doubt]) -> Selection:
    region, columns = _find_columns(table, choice)
    rows, excluded = filtered(table, choice.where, doubts)
    by_column = {columns[name]: each for name, each in choice.modifiers.items()}
    check_label_row(table, rows, by_column, doubts)

    identity = None
    if choice.subject is not None:
        measured = list(columns.values())
        compared = [region, *measured] if region else measured
        identity = check_subjects(table, rows, choice.subject, region, measured, choice.collapse)
        doubts += doubt_rows(rows, identity, compared, choice.collapse)

    regions = pd.Series(None, rows.index, object)
    if region:
        regions = pd.Series(_regions(table, rows, region, choice, doubts), rows.index)
    found = {}
    for name, extraction in choice.modifiers.items():
        found[name] = values_of(table, rows, columns[name], extraction, doubts)

    if choice.collapse and identity:
        keys, ids = keys_of(rows, identity.columns), rows[identity.column]
        refuse_disagreement(str(choice.region), regions, keys, ids)
        for name, values in found.items():
            refuse_disagreement(name, values.rows["value"], keys, ids)
            found[name] = values.with_rows(collapsed(values.rows, keys))
        regions = collapsed(regions, keys)
        excluded["the row repeats a subject"] = len(rows) - len(regions)

    n_unplaced = int(regions.isna().sum())
    if region and n_unplaced:
        if n_unplaced == len(regions):
            raise InputError(f"Column {region!r} is missing in every row. Name another region.")
        regions = regions.dropna()
        excluded[f"{choice.region} is missing"] = n_unplaced
        finding = f"Rows with no value in {choice.region!r} are left out: {n_unplaced:,}."
        doubts.append(Doubt(Concern.NO_REGION, finding))

    rows = rows.loc[regions.index]
    doubts += of_population(rows, table.value_labels, choice.where)
    return Selection(
        regions.rename(choice.region),
        {name: values.with_rows(values.rows.loc[rows.index]) for name, values in found.items()},
        excluded,
        identity,
        Roster.of(identity.columns if identity else [], rows, table.frame),
        _vouched(table, choice, region, columns),
        labels_by_code(table, rows[region]) if region else {},
    )


def _find_columns(table: FileTable, choice: Choice) -> tuple[str | None, dict[str, str]]:
    """The file's spelling of the region's column, and of each modifier's."""
    region = None
    if choice.region:
        region = table.find(choice.region, "region")
    columns = {name: table.find(each.column, "modifier") for name, each in choice.modifiers.items()}
    used = [region, *columns.values()]
    if twice := [name for name, column in columns.items() if used.count(column) > 1]:
        raise InputError(f"{twice[-1]!r} is already the region or a modifier. List it once.")
    return region, columns


def _vouched(
    table: FileTable, choice: Choice, region: str | None, columns: Mapping[str, str]
) -> dict[str, list[str]]:
    """The spec's groups, and an "NA" that the file shows to be text."""
    vouched = {name: ["NA"] for name, column in columns.items() if column in table.quoted_na}
    if choice.region:
        vouched[choice.region] = list(choice.groups)
        if table.typed or region in table.quoted_na:
            vouched[choice.region].append("NA")
    return vouched


def check_label_row(
    table: FileTable, rows: pd.DataFrame, extractions: Mapping[str, Extraction], doubts: list[Doubt]
) -> None:
    """Refuse a first row that repeats the header, and doubt any other row of words.

    `extractions` are by column.
    """
    if table.label_row not in rows.index:
        return
    if table.repeats_header:
        raise corrections.Corrected(
            f"Row {table.label_row} holds labels, not a patient: it repeats the columns' names. "
            "Set skip_rows = 1 under [data], or give --skip-rows 1.",
            corrections.LABEL_ROW,
        )
    cells = rows.loc[table.label_row]
    if not any(cells[column] in extraction.missing for column, extraction in extractions.items()):
        finding = (
            f"Row {table.label_row} has words where the other rows have numbers, but was counted "
            "as a patient."
        )
        doubts.append(Doubt(Concern.LABEL_ROW, finding))


def _regions(
    table: FileTable, rows: pd.DataFrame, column: str, choice: Choice, doubts: list[Doubt]
) -> pd.Categorical:
    with table.using(column):
        labels = checked_labels(*with_value_labels(table, rows[column], choice.region_missing))
    if finding := total_or_note(rows, column, pd.Series(labels)):
        raise InputError(f"{finding} Remove it from the file.")
    groups = {
        name: with_value_labels(table, rows[column], members)[1]
        for name, members in choice.groups.items()
    }
    return grouped(labels, groups, column, doubts)
