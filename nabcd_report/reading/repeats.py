"""One row a patient: refuse repeats where they are certain, or collapse them when asked to."""

from collections.abc import Sequence

import pandas as pd

from nabcd_report._common import corrections, roles
from nabcd_report._common.cells import clean_label, label_of
from nabcd_report._common.subjects import Identity, identify, ids_of, long_marks, varying
from nabcd_report._common.toml import toml_table
from nabcd_report.errors import InputError, quoted
from nabcd_report.reading.table import Table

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


def check_subjects(
    table: Table,
    rows: pd.DataFrame,
    stated: Sequence[str] = (),
    region: str | None = None,
    measured: Sequence[str] = (),
    collapse: bool = False,
) -> Identity | None:
    """What names a patient, if anything does. Its repeats are then doubtful, or to be collapsed."""
    stated = [table.find(name, "subject") for name in stated]
    identity = identify(rows, region, measured, stated)
    if identity is None:
        if collapse:
            raise InputError('repeats = "collapse" needs an id. Name its column with subject.')
        if marks := long_marks(rows, roles.PARAMETER):
            raise _refusal(
                f"Column {marks[0]!r} holds several parameters, so the rows are not one a patient.",
                rows,
                marks,
            )
        return None
    column = identity.columns[-1]
    ids = ids_of(rows, [column])
    must_be_filled = stated or collapse or roles.with_role([column], roles.UNIQUE_SUBJECT)
    if must_be_filled and len(strays := ids.index[ids.isin(["", *TOTALS])]):
        raise InputError(
            f"Row {strays[0]} names no subject in column {column!r}. Remove it if it is a total, a "
            "note or a second header; otherwise fill it in."
        )
    if identity.n_repeated and identity.is_certain and not collapse:
        keys = ids_of(rows, identity.columns)
        first, second = first_repeat(keys)[:2]
        marks = long_marks(rows, roles.PARAMETER, roles.VISIT, roles.MAYBE_VISIT)
        raise _refusal(
            f"Subject {clean_label(rows.at[first, column])!r} of column {column!r} is repeated, in "
            f"rows {first} and {second} (repeated subjects in all: {identity.n_repeated:,}). "
            "Repeats would inflate n.",
            rows,
            varying(rows, keys, marks),
        )
    return identity


def first_repeat(keys: pd.Series) -> pd.Index:
    """The rows of the first subject who has several."""
    return keys.index[keys == keys[keys.duplicated() & (keys != "")].iloc[0]]


def collapsed(values: pd.DataFrame, keys: pd.Series, ids: pd.Series) -> pd.DataFrame:
    """One row a subject, under the number of their first, with the values that their rows share."""
    by_subject = values.groupby(keys.to_numpy(), sort=False, observed=True)
    disagree = by_subject.nunique() > 1
    for name in disagree.columns[disagree.any()]:
        own = values.loc[keys == disagree[name].idxmax(), name].dropna().drop_duplicates()
        raise InputError(
            f"The rows of subject {clean_label(ids[own.index[0]])!r} disagree in {name!r}: "
            f"{quoted(map(label_of, own[:2]))}, in rows {own.index[0]} and {own.index[1]}. "
            "Keep the baseline row with `where`."
        )
    return by_subject.first().set_axis(keys.index[~keys.duplicated()])


def _refusal(finding: str, rows: pd.DataFrame, marks: list[str]) -> InputError:
    first = {name: rows[name].map(clean_label).dropna().iloc[0] for name in marks[:2]}
    where = toml_table(first or {"VISIT": "Baseline"})
    return corrections.refusal(
        f"{finding} Give a subject-level file, or add one of these lines under [data]:\n"
        f"  where = {where}  # or the values that you need; as a flag, --where\n"
        '  repeats = "collapse"  # if a subject\'s rows agree\n'
        "  subject = false  # if every row is a different patient",
        corrections.REPEATS,
    )
