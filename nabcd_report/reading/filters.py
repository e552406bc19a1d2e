"""A spec's values against a column's labels: the rows to keep, and the groups of regions."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report._common.text import fold
from nabcd_report.errors import InputError, doubt, quoted, suggest
from nabcd_report.reading.columns import Code, checked_labels, equals, with_value_labels
from nabcd_report.reading.table import Table

Where = Mapping[str, Sequence[Code]]


def filtered(table: Table, where: Where) -> tuple[pd.DataFrame, dict[str, int]]:
    """The rows that meet every condition, and how many each condition left out."""
    rows, excluded = table.frame, {}
    for name, wanted in where.items():
        keep = _passes(*with_value_labels(table, rows[table.find(name, "filter")], wanted))
        excluded[f"{name} is not {_either(wanted)}"] = int((~keep).sum())
        rows = rows[keep]
    return rows, excluded


def in_words(where: Where) -> str:
    return " and ".join(f"{name} is {_either(wanted)}" for name, wanted in where.items())


def _either(wanted: Sequence[Code]) -> str:
    return " or ".join(str(code) or "blank" for code in wanted)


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
        doubt(f"{who} lists {', '.join(absent)}, which no row holds.", "Check its spelling.")
    return list(dict.fromkeys(label for found in matches.values() for label in found))


def _near_misses(matched: list[str], labels: pd.Categorical) -> list[str]:
    folded = set(map(fold, matched))
    return [label for label in labels.categories if fold(label) in folded and label not in matched]


def grouped(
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
