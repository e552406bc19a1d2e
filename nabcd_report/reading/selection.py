"""From a file's table to the patients of one analysis: filters, subjects, regions, modifiers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report._common.cells import MISSING_NUMBER, clean_label
from nabcd_report._common.text import NUMBER, fold
from nabcd_report.errors import InputError, quoted, suggest, warn
from nabcd_report.reading.columns import Code, as_numbers, checked_labels, equals
from nabcd_report.reading.table import DEFAULT_SUBJECT, Table

TOTALS = (
    "total",
    "subtotal",
    "grand total",
    "sum",
    "mean",
    "average",
    "合計",
    "小計",
    "合计",
    "总计",
)


@dataclass(frozen=True)
class Selection:
    patients: pd.DataFrame  # the region, then the modifiers, spelt as the spec spells them
    excluded: dict[str, int]  # rows, by reason
    subject: str | None  # the column that was checked for repeats


def select(
    table: Table,
    *,
    region: str,
    modifiers: Mapping[str, Collection[Code]],  # each with its codes for missing
    categorical: Collection[str],
    subject: str | None,
    where: Mapping[str, Sequence[Code]],
    groups: Mapping[str, Sequence[Code]],
) -> Selection:
    rows, excluded = table.frame, {}
    for name, wanted in where.items():
        keep = _passes(rows[table.find(name, "filter")], wanted)
        allowed = " or ".join(str(code) or "blank" for code in wanted)
        excluded[f"{name} is not {allowed}"] = int((~keep).sum())
        rows = rows[keep]
    checked = check_subjects(table, rows, subject)

    used = [table.find(region, "region")]
    labels = checked_labels(rows[used[0]])
    _refuse_notes_and_totals(rows, used[0], labels)
    patients = {region: _grouped(labels, groups, region)}
    _warn_of_odd_regions(region, patients[region].categories.tolist())
    for name, missing in modifiers.items():
        column = rows[table.find(name, "modifier")]
        if column.name in used:
            raise InputError(f"{name!r} is already the region or a modifier. List it once.")
        used.append(column.name)
        if name in categorical:
            patients[name] = checked_labels(column, missing)
            if odd := list(filter(MISSING_NUMBER.fullmatch, patients[name].categories)):
                warn(
                    f"{name!r} has the category {quoted(odd)}. If it means missing, set `missing`."
                )
        else:
            patients[name] = as_numbers(table, column, missing)

    frame = pd.DataFrame(patients, index=rows.index).dropna(subset=region)
    frame.attrs["labels"] = dict(zip(patients, map(table.labels.get, used), strict=True))
    if unplaced := len(rows) - len(frame):
        excluded[f"{region} is missing"] = unplaced
        warn(f"Rows with no value in {region!r} are left out: {unplaced:,}.")
    return Selection(frame, excluded, checked)


def _passes(column: pd.Series, wanted: Sequence[Code]) -> NDArray[np.bool_]:
    labels, who = checked_labels(column), f"The filter on {column.name!r}"
    blank = labels.isna() & ("" in wanted)
    named = [code for code in wanted if code != ""] if blank.any() else wanted
    matched = _matching(named, labels, who, str(column.name)) if named else []
    if left_out := _near_misses(matched, labels):
        raise InputError(
            f"{who} keeps {quoted(matched)} but would drop {quoted(left_out)}. "
            "List every spelling, or correct the data."
        )
    keep: NDArray[np.bool_] = labels.isin(matched) | blank
    return keep


def _matching(wanted: Sequence[Code], labels: pd.Categorical, who: str, column: str) -> list[str]:
    """The column's labels that equal a wanted value. It is an error if there is none."""
    present = labels.categories.tolist()
    matches = {repr(code): [label for label in present if equals(code, label)] for code in wanted}
    if not any(matches.values()):
        raise InputError(
            f"{who} matches no row: {column!r} never holds {quoted(wanted)}. "
            f"{suggest(wanted[0], present)}"
        )
    if absent := [code for code, found in matches.items() if not found]:
        warn(f"{who} lists {', '.join(absent)}, which no row holds.")
    return list(dict.fromkeys(label for found in matches.values() for label in found))


def _near_misses(matched: list[str], labels: pd.Categorical) -> list[str]:
    folded = set(map(fold, matched))
    return [label for label in labels.categories if fold(label) in folded and label not in matched]


def _grouped(
    labels: pd.Categorical, groups: Mapping[str, Sequence[Code]], column: str
) -> pd.Categorical:
    """The groups in their order, then the remaining regions as they are."""
    group_of: dict[str, str] = {}
    for group, members in groups.items():
        if not group.strip():
            raise InputError(f"The group of {quoted(members)} has a blank name. Name it.")
        for label in _matching(members, labels, f"The group {group!r}", column):
            if group_of.setdefault(label, group) != group:
                raise InputError(
                    f"{label!r} is in the groups {group_of[label]!r} and {group!r}. Keep it in one."
                )
    if stray := _near_misses(list(group_of), labels):
        raise InputError(
            f"{quoted(stray)} in {column!r} is another spelling of a grouped region. "
            "Add it to that group, or correct the data."
        )
    renamed = [group_of.get(label, label) for label in labels.categories]
    order = list(dict.fromkeys([*groups, *renamed]))
    return pd.Categorical(np.array([*renamed, None], dtype=object)[labels.codes], categories=order)


def check_subjects(table: Table, rows: pd.DataFrame, subject: str | None) -> str | None:
    """Refuse repeats, and return the column that was checked, if there is one."""
    if not (subject or table.has(DEFAULT_SUBJECT)):
        return None
    name = table.find(subject or DEFAULT_SUBJECT, "subject")
    subjects = rows[name].astype(object).map(clean_label)
    if not subject and subjects.isna().all():  # blanked, as in a de-identified copy
        return None
    folded = subjects.fillna("").str.casefold()
    if len(strays := folded.index[(folded == "") | folded.isin(TOTALS)]):
        raise InputError(
            f"Row {strays[0]} names no subject in column {name!r}. Remove it if it is a total, a "
            "note or a second header; otherwise fill it in."
        )
    if len(repeated := folded[folded.duplicated()]):
        first, second, *_ = folded.index[folded == repeated.iloc[0]]
        raise InputError(
            f"Subject {subjects[first]!r} of column {name!r} is repeated, in rows {first} and "
            f"{second} (repeated subjects in all: {repeated.nunique():,}). Repeats would inflate "
            "n. Give a subject-level file, or keep one row a subject with `where`."
        )
    return name


def _refuse_notes_and_totals(rows: pd.DataFrame, region: str, labels: pd.Categorical) -> None:
    for label, n_rows in labels.value_counts().items():
        if n_rows == 1 or label.casefold() in TOTALS:
            number, cells = next(rows[labels == label].drop(columns=region).iterrows())
            if label.casefold() in TOTALS or not any(map(clean_label, cells)):
                raise InputError(
                    f"Row {number} looks like a total or a note, not a patient: its region is "
                    f"{label[:60]!r}. Remove it from the file."
                )


def _warn_of_odd_regions(column: str, regions: list[str]) -> None:
    numbers = [float(each) for each in regions if NUMBER.fullmatch(each)]
    if len(set(numbers)) < len(numbers):
        warn(f"{column!r} has codes that differ only in their zeros. They are separate regions.")
    # "NA" is North America, unless every other region is a number.
    odd = [each for each in regions if MISSING_NUMBER.fullmatch(each)]
    if odd and (odd != ["NA"] or len(numbers) == len(regions) - 1):
        warn(
            f"{column!r} holds {quoted(odd)}, which is taken as a region. "
            "If it means missing, keep the other values with `where`."
        )
