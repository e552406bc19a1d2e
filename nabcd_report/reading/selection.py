"""From one file's table to its patients: filters, subjects, the region and the modifiers."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nabcd_report._common import corrections, roles
from nabcd_report._common.cells import clean_label, parse_number
from nabcd_report._common.subjects import Identity, columns_with_role, doubt_rows, keys_of
from nabcd_report.errors import InputError, doubt
from nabcd_report.reading.columns import (
    Code,
    as_labels,
    as_numbers,
    checked_labels,
    with_value_labels,
)
from nabcd_report.reading.filters import Where, filtered, grouped
from nabcd_report.reading.repeats import TOTALS, check_subjects, collapsed
from nabcd_report.reading.table import Table

SCREEN_FAILURE = re.compile(r"(?i).*screen(ing)?[ _-]?fail.*|scrnfail")
OTHER_POPULATIONS = re.compile("(pprot|pps?|eff|enrl|mitt|comp\\w*)f[ln]")
STANDS_FOR_MISSING = re.compile(
    r"(?i)missing|unknown|refused|not (done|known|recorded|applicable)|n/?a"
)
ONE_ROW_EACH = (
    'Keep one row a patient with --where or repeats = "collapse". If the rows are different '
    "patients, give --subject false."
)


@dataclass(frozen=True)
class Measure:
    """Where a modifier's values are, and how to take them."""

    column: str
    categorical: bool = False
    missing: Collection[Code] = ()


@dataclass(frozen=True)
class Choice:
    """What to take from one table."""

    region: str | None  # None if the whole file is one region
    modifiers: Mapping[str, Measure]
    where: Where = field(default_factory=dict)
    subject: Sequence[str] | None = ()  # empty: look for an id. None: the rows are patients.
    collapse: bool = False
    groups: Mapping[str, Sequence[Code]] = field(default_factory=dict)
    region_missing: Collection[Code] = ()

    @property
    def needed(self) -> tuple[str, ...]:
        columns = (each.column for each in self.modifiers.values())
        return (*filter(None, [self.region]), *columns, *self.where, *(self.subject or ()))


@dataclass(frozen=True)
class Selection:
    patients: pd.DataFrame  # the region, then the modifiers, spelt as the spec spells them
    excluded: dict[str, int]  # rows, by reason
    identity: Identity | None
    ids: pd.DataFrame  # each patient's cells in the identity's columns
    sites: pd.DataFrame  # and in those that name a site or a study


def select(table: Table, choice: Choice) -> Selection:
    region = choice.region and table.find(choice.region, "region")
    columns = {name: table.find(each.column, "modifier") for name, each in choice.modifiers.items()}
    used = [region, *columns.values()]
    if twice := [name for name, column in columns.items() if used.count(column) > 1]:
        raise InputError(f"{twice[-1]!r} is already the region or a modifier. List it once.")
    rows, excluded = filtered(table, choice.where)
    refuse_labels(table, rows)
    identity = None
    if choice.subject is not None:
        measured = list(columns.values())
        identity = check_subjects(table, rows, choice.subject, region, measured, choice.collapse)
        if not choice.collapse:
            doubt_rows(rows, identity, ONE_ROW_EACH)

    values: dict[str, Any] = {}
    if choice.region and region:
        values[choice.region] = _regions(table, rows, region, choice)
    for name, measure in choice.modifiers.items():
        values[name] = values_of(table, rows[columns[name]], measure)
    frame = pd.DataFrame(values, index=rows.index)
    if choice.collapse and identity:
        keys = keys_of(rows, identity.columns)
        frame = collapsed(frame, keys, rows[identity.columns[-1]])
        excluded["the row repeats a subject"] = len(rows) - len(frame)
    if choice.region and (unplaced := int(frame[choice.region].isna().sum())):
        if unplaced == len(frame):
            raise InputError(f"Column {region!r} is missing in every row. Name another region.")
        frame = frame.dropna(subset=choice.region)
        excluded[f"{choice.region} is missing"] = unplaced
        doubt(
            f"Rows with no value in {choice.region!r} are left out: {unplaced:,}.",
            "Check that they should be.",
        )
    rows = rows.loc[frame.index]
    _doubt_population(table, rows, choice.where)

    columns |= {choice.region: region} if choice.region and region else {}
    meant = {name: ["NA"] for name, column in columns.items() if column in table.quoted_na}
    if choice.region:  # a region that a typed file holds, or that the spec names, is no accident
        meant[choice.region] = [
            *meant.get(choice.region, []),
            *choice.groups,
            *["NA"] * table.typed,
        ]
    frame.attrs = {
        "labels": {name: table.labels.get(own) for name, own in columns.items()},
        "meant": meant,
        "checked": True,
    }
    sites = columns_with_role(rows, roles.SITE)
    return Selection(
        frame, excluded, identity, rows[identity.columns if identity else []], rows[sites]
    )


def values_of(table: Table, column: pd.Series, measure: Measure) -> Any:
    if measure.categorical:
        return checked_labels(*with_value_labels(table, column, measure.missing))
    numbers = as_numbers(table, column, measure.missing)
    for code, label in table.value_labels.get(str(column.name), {}).items():
        if STANDS_FOR_MISSING.fullmatch(label.strip()) and (
            n := int((numbers == parse_number(code)).sum())
        ):
            doubt(
                f"{column.name} is {code} in {n:,} of its rows, which the file labels {label!r}. "
                "It was analysed as a measurement.",
                f"To make it missing, give --missing {column.name}={code}.",
            )
    return numbers


def refuse_labels(table: Table, rows: pd.DataFrame) -> None:
    if table.label_row in rows.index:
        raise corrections.refusal(
            f"Row {table.label_row} holds labels, not a patient: it has words where the other rows "
            "have numbers. Set skip_rows = 1 under [data], or give --skip-rows 1.",
            corrections.LABEL_ROW,
        )


def _regions(table: Table, rows: pd.DataFrame, column: str, choice: Choice) -> pd.Categorical:
    labels = checked_labels(*with_value_labels(table, rows[column], choice.region_missing))
    _refuse_notes_and_totals(rows, column, labels)
    groups = {
        name: with_value_labels(table, rows[column], members)[1]
        for name, members in choice.groups.items()
    }
    return grouped(labels, groups, column)


def _refuse_notes_and_totals(rows: pd.DataFrame, region: str, labels: pd.Categorical) -> None:
    for label, n_rows in labels.value_counts().items():
        if n_rows == 1 or label.casefold() in TOTALS:
            number, cells = next(rows[labels == label].drop(columns=region).iterrows())
            if label.casefold() in TOTALS or not any(map(clean_label, cells)):
                raise InputError(
                    f"Row {number} looks like a total or a note, not a patient: its region is "
                    f"{label[:60]!r}. Remove it from the file."
                )


def _doubt_population(table: Table, rows: pd.DataFrame, where: Where) -> None:
    """Screen failures, and others who were never part of the trial."""
    has_filter = roles.with_role(where, roles.POPULATION, OTHER_POPULATIONS)
    for name in [] if has_filter else columns_with_role(rows, roles.POPULATION):
        flags = as_labels(rows[name])
        for yes in filter(flags.categories.__contains__, roles.YES):
            if outside := int((~flags.isin(roles.YES)).sum()):
                doubt(
                    f"{name} is not {yes} in {outside:,} of the {len(rows):,} patients analysed, "
                    "who may be screen failures. No population was selected.",
                    f"To leave them out, give --where {name}={yes}.",
                )
                return
    for name in columns_with_role(rows, roles.ARM):
        arms = as_labels(with_value_labels(table, rows[name])[0])
        if failed := [label for label in arms.categories if SCREEN_FAILURE.fullmatch(label)]:
            doubt(
                f"{name} is {failed[0]!r} in {arms.isin(failed).sum():,} of the patients analysed.",
                "To leave them out, select a population with --where.",
            )
            return
