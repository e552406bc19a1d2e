"""From a file's table to the patients of one analysis: filters, subjects, regions, modifiers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nabcd_report.errors import InputError, quoted, suggest, warn
from nabcd_report.reading.columns import Code, as_labels, as_numbers
from nabcd_report.reading.table import DEFAULT_SUBJECT, Table
from nabcd_report.values import NUMBER, clean_label, fold, parse_number


@dataclass(frozen=True)
class Selection:
    patients: pd.DataFrame  # the region, then the modifiers, spelt as the spec spells them
    excluded: dict[str, int]  # rows, by reason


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
        column = rows[table.find(name, "filter")]
        labels = as_labels(column)
        matched = _matching(wanted, labels, f"The filter on {column.name!r}", str(column.name))
        if left_out := _near_misses(matched, labels):
            raise InputError(
                f"The filter on {column.name!r} keeps {quoted(matched)} but would drop "
                f"{quoted(left_out)}. List every spelling, or correct the data."
            )
        keep = labels.isin(matched)
        excluded[f"{name} is not {' or '.join(map(str, wanted))}"] = int((~keep).sum())
        rows = rows[keep]
    check_subjects(table, rows, subject)

    used = [table.find(region, "region")]
    regions = _grouped(as_labels(rows[used[0]]), groups, region)
    placed = regions.notna()
    if unplaced := int((~placed).sum()):
        excluded[f"{region} is missing"] = unplaced
        warn(f"{unplaced:,} rows have no value in {region!r} and are left out.")
    rows = rows[placed]
    patients = {region: regions[placed]}
    _warn_if_na_stands_out(region, regions.categories.tolist())
    for name, missing in modifiers.items():
        column = rows[table.find(name, "modifier")]
        if column.name in used:
            raise InputError(f"{name!r} is already the region or a modifier. List it once.")
        used.append(column.name)
        if name in categorical:
            patients[name] = as_labels(column, missing)
            if "NA" in patients[name].categories:
                warn(f'{name!r} has a category "NA". If it means missing, set missing = ["NA"].')
        else:
            patients[name] = as_numbers(table, column, missing)
    frame = pd.DataFrame(patients, index=rows.index)
    frame.attrs["labels"] = dict(zip(patients, map(table.labels.get, used), strict=True))
    return Selection(frame, excluded)


def _matching(wanted: Sequence[Code], labels: pd.Categorical, who: str, column: str) -> list[str]:
    """The column's labels that equal a wanted value. It is an error if there is none."""
    present = labels.categories.tolist()
    matches = {repr(code): [label for label in present if _equals(code, label)] for code in wanted}
    if not any(matches.values()):
        raise InputError(
            f"{who} matches no row: {column!r} never holds {quoted(wanted)}. "
            f"{suggest(wanted[0], present)}"
        )
    if absent := [code for code, found in matches.items() if not found]:
        warn(f"{who} lists {', '.join(absent)}, which no row holds.")
    return list(dict.fromkeys(label for found in matches.values() for label in found))


def _equals(code: Code, label: str) -> bool:
    if isinstance(code, bool):
        return label.lower() == str(code).lower()
    return clean_label(code) == label if isinstance(code, str) else parse_number(label) == code


def _near_misses(matched: list[str], labels: pd.Categorical) -> list[str]:
    folded = set(map(fold, matched))
    return [label for label in labels.categories if fold(label) in folded and label not in matched]


def _grouped(
    labels: pd.Categorical, groups: Mapping[str, Sequence[Code]], column: str
) -> pd.Categorical:
    """The groups in their order, then the remaining regions as they are."""
    group_of: dict[str, str] = {}
    for group, members in groups.items():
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


def check_subjects(table: Table, rows: pd.DataFrame, subject: str | None) -> None:
    if not (subject or table.has(DEFAULT_SUBJECT)):
        return
    column = rows[table.find(subject or DEFAULT_SUBJECT, "subject")]
    subjects = column.map(clean_label).dropna()
    if len(repeated := subjects[subjects.duplicated()]):
        first = repeated.iloc[0]
        rows = subjects.index[subjects == first]
        raise InputError(
            f"Subject {first!r} of column {column.name!r} is repeated, in rows {rows[0]} and "
            f"{rows[1]} ({repeated.nunique():,} subjects are). Repeats would inflate n. Give a "
            "subject-level file, or keep one row a subject with `where`."
        )
    if unnamed := len(column) - len(subjects):
        warn(f"{unnamed:,} rows have no value in {column.name!r}, so repeats among them go unseen.")


def _warn_if_na_stands_out(column: str, regions: list[str]) -> None:
    if "NA" in regions and all(NUMBER.fullmatch(each) for each in regions if each != "NA"):
        warn(
            f'{column!r} holds numbers and "NA", which is taken as a region. '
            "If it means missing, keep the other codes with `where`."
        )
