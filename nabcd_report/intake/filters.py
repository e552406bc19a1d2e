"""A spec's values against a column's labels: the rows to keep, and the groups of regions."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report._common.cells import Code, labels_named
from nabcd_report._common.text import fold, without_marks
from nabcd_report.errors import InputError, quoted, suggest
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.reading.columns import as_labels, checked_labels, with_value_labels
from nabcd_report.reading.table import FileTable

Where = Mapping[str, Sequence[Code]]


def filtered(
    table: FileTable, where: Where, doubts: list[Doubt]
) -> tuple[pd.DataFrame, dict[str, int]]:
    """The rows that meet every condition, and how many each condition left out."""
    rows, excluded = table.frame, {}
    for name, wanted in where.items():
        column, codes = with_value_labels(table, rows[table.find(name, "filter")], wanted)
        keep = _passes(column, codes, doubts)
        excluded[f"{name} is not {_either(wanted)}"] = int((~keep).sum())
        rows = rows[keep]
    return rows, excluded


def meets(table: FileTable, column: pd.Series, wanted: Sequence[Code]) -> pd.Series:
    """Which rows hold any of the values, with none of a filter's checks."""
    column, codes = with_value_labels(table, column, wanted)
    labels = as_labels(column)
    named = [label for code in codes for label in labels_named(code, labels.categories)]
    return pd.Series(labels.isin(named) | (labels.isna() & ("" in codes)), column.index)


def as_sets(where: Where) -> dict[str, frozenset[str]]:
    """Prepare filters to be compared, whatever their columns' case and their values' order."""
    return {name.upper(): frozenset(map(str, wanted)) for name, wanted in where.items()}


def in_words(where: Where, between: str = " or ") -> str:
    return " and ".join(f"{name} is {_either(wanted, between)}" for name, wanted in where.items())


def _either(wanted: Sequence[Code], between: str = " or ") -> str:
    return between.join(str(code) or "blank" for code in wanted)


def _passes(column: pd.Series, wanted: Sequence[Code], doubts: list[Doubt]) -> NDArray[np.bool_]:
    labels, who = checked_labels(column), f"The filter on {column.name!r}"
    blank = labels.isna() & ("" in wanted)
    named = [code for code in wanted if code != ""] if blank.any() else wanted
    matched = _matching(named, labels, who, str(column.name), doubts) if named else []
    if left_out := _near_misses(matched, labels):
        raise InputError(
            f"{who} keeps {quoted(matched)} but would drop {quoted(left_out)}. "
            "List every spelling, or correct the data."
        )
    meant = set(map(_meaning, matched))
    if alike := [n for n in labels.categories if n not in matched and _meaning(n) in meant]:
        finding = f"{who} keeps {quoted(matched)} but drops {quoted(alike)}."
        doubts.append(Doubt(Concern.FILTER_SPELLINGS, finding))
    keep: NDArray[np.bool_] = labels.isin(matched) | blank
    return keep


def _meaning(label: str) -> str | float:
    bare = without_marks(label)
    return "y" if bare == "yes" else bare


def _matching(
    wanted: Sequence[Code], labels: pd.Categorical, who: str, column: str, doubts: list[Doubt]
) -> list[str]:
    """The column's labels that equal a wanted value. It is an error if there is none."""
    present = labels.categories.tolist()
    matches = {repr(code): labels_named(code, present) for code in wanted}
    if not any(matches.values()):
        raise InputError(
            f"{who} matches no row: {column!r} never holds {quoted(wanted)}. "
            f"{suggest(wanted[0], present)}"
        )
    if absent := [code for code, found in matches.items() if not found]:
        finding = f"{who} lists {', '.join(absent)}, which no row holds."
        doubts.append(Doubt(Concern.ABSENT_VALUE, finding))
    return list(dict.fromkeys(label for found in matches.values() for label in found))


def _near_misses(matched: list[str], labels: pd.Categorical) -> list[str]:
    folded = set(map(fold, matched))
    return [label for label in labels.categories if fold(label) in folded and label not in matched]


def grouped(
    labels: pd.Categorical, groups: Mapping[str, Sequence[Code]], column: str, doubts: list[Doubt]
) -> pd.Categorical:
    """The groups in their order, then the remaining regions as they are."""
    group_of: dict[str, str] = {}
    for group, members in groups.items():
        if not group.strip():
            raise InputError(f"The group of {quoted(members)} has a blank name. Name it.")
        for label in _matching(members, labels, f"The group {group!r}", column, doubts):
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
