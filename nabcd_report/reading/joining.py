"""A modifier from another data set, joined on the subject. The main table decides who counts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nabcd_report._common import roles
from nabcd_report._common.cells import clean_label
from nabcd_report._common.subjects import SEPARATOR, keys_of, long_marks
from nabcd_report._common.toml import toml_table
from nabcd_report.errors import InputError, quoted
from nabcd_report.reading.filters import Where, filtered
from nabcd_report.reading.repeats import collapsed, first_repeat
from nabcd_report.reading.selection import Measure, refuse_labels, values_of
from nabcd_report.reading.table import Table


@dataclass(frozen=True)
class Joined:
    values: Any  # one for each patient of the main table
    n_without_row: int
    label: str | None


def join(
    ids: pd.DataFrame,
    sites: pd.DataFrame,
    table: Table,
    measure: Measure,
    where: Where,
    collapse: bool,
    with_every_column: Callable[[], Table],
) -> Joined:
    """`ids` has the columns that name the main table's patients, and `sites` its sites."""
    column = table.find(measure.column, "modifier")
    try:
        id_columns = [table.find(name, "subject") for name in ids]
    except InputError as error:
        raise InputError(f"{error} If the files share another id, name it with subject.") from error
    rows, _ = filtered(table, where)
    refuse_labels(table, rows)
    if not roles.with_role(ids, roles.UNIQUE_SUBJECT):  # another study's 101 is not our 101
        for name in sites.columns.difference(ids.columns).intersection(rows.columns):
            ours, theirs = (set(keys_of(each, [name])) for each in (sites, rows))
            if ours & theirs and "" not in ours | theirs:
                ids, id_columns = (
                    ids.assign(**{name: sites[name].to_numpy()})[[name, *ids]],
                    [name, *id_columns],
                )
    wanted, keys = keys_of(ids, list(ids)), keys_of(rows, id_columns)
    matches = keys.isin(wanted) & (keys != "")
    _check_matches(wanted, keys, matches, id_columns[-1])
    rows, keys = rows[matches], keys[matches]

    values = pd.DataFrame({column: values_of(table, rows[column], measure)}, index=rows.index)
    if keys.duplicated().any():
        if not collapse:
            raise _two_rows(with_every_column(), first_repeat(keys), id_columns[-1], column)
        values = collapsed(values, keys, rows[id_columns[-1]])
    # Several that the spec lists are meant, as when regions name one test differently.
    if not roles.with_role(where, roles.PARAMETER) and (marks := long_marks(rows, roles.PARAMETER)):
        example = toml_table({marks[0]: clean_label(rows[marks[0]].dropna().iloc[0]) or ""})
        raise InputError(
            f"The rows hold several values of {marks[0]!r}, which would be compared as one. Add "
            f"one to the modifier's `where`, as in {example}."
        )
    by_subject = values[column].set_axis(keys[values.index].tolist())
    # In a long file the column is just "Analysis Value", and PARAM says what of.
    named = (
        rows["PARAM"].unique() if "PARAM" in rows else [None if where else table.labels.get(column)]
    )
    return Joined(
        by_subject.reindex(wanted.tolist()).array,
        int((~wanted.isin(keys)).sum()),
        clean_label(named[0]) if len(named) == 1 else None,
    )


def _check_matches(wanted: pd.Series, keys: pd.Series, matches: pd.Series, column: str) -> None:
    def shown(key: str) -> str:
        return repr(key.replace(SEPARATOR, ", "))

    if not matches.any():
        raise InputError(
            f"No subject of the main table is here. Its {column} is like {shown(wanted.iloc[0])}, "
            f"and this file's like {shown(keys.iloc[0])}. Write the ids alike in both."
        )
    # One file's 007 and the other's 7 would leave the first 99 patients without a value.
    ours, theirs = (
        {
            SEPARATOR.join(part.lstrip("0") for part in key.split(SEPARATOR)): key
            for key in each
            if key
        }
        for each in (wanted[~wanted.isin(keys)], keys[~matches].unique())
    )
    for bare in sorted(ours.keys() & theirs.keys()):
        raise InputError(
            f"Subject {shown(theirs[bare])} here and {shown(ours[bare])} in the main table differ "
            f"only in their zeros. Write {column} alike in both."
        )


def _two_rows(table: Table, numbers: pd.Index, subject: str, column: str) -> InputError:
    rows = table.frame.loc[numbers, ~table.frame.columns.duplicated()].astype(object)
    cells = rows.map(lambda cell: clean_label(str(cell) if isinstance(cell, list) else cell))
    apart = [name for name in cells if name != column and cells[name].nunique(dropna=False) > 1]
    text = (
        f"Subject {cells[subject].iloc[0]!r} has {len(rows)} rows, such as {numbers[0]} and "
        f"{numbers[1]}, where one is needed."
    )
    if not apart:
        return InputError(
            f'{text} No other column tells them apart. If they agree, set repeats = "collapse".'
        )
    # Text, such as a time point, makes a better filter than a sequence number.
    best = max(apart, key=lambda name: cells[name].fillna("").str.contains("[A-Za-z]{3}").any())
    example = toml_table({best: cells[best].dropna().iloc[0]})
    return InputError(
        f"{text} They differ in {quoted(apart)}. Add one of those to the modifier's `where`, as "
        f"in {example}."
    )
