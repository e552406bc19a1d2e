"""One row a patient: what is refused, and what `repeats = "collapse"` takes as one."""

from collections.abc import Sequence

import pandas as pd

from nabcd_report._common.cells import clean_label, label_of
from nabcd_report._common.toml import toml_table
from nabcd_report.earlier import corrections
from nabcd_report.errors import InputError, quoted
from nabcd_report.intake.keys import (
    case_matters,
    columns_with_role,
    ids_of,
    is_repeated,
    keys_of,
    texts_of,
    varying,
)
from nabcd_report.intake.subjects import Identity, identify
from nabcd_report.reading import roles
from nabcd_report.reading.table import FileTable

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
UNEXPLAINED = 0.1  # of a plainly long file's repeats: those that no visit or parameter tells apart


def check_subjects(
    table: FileTable,
    rows: pd.DataFrame,
    stated: Sequence[str] = (),
    region: str | None = None,
    measured: Sequence[str] = (),
    collapse: bool = False,
) -> Identity | None:
    """What names a patient, if anything does. Any repeats are then doubtful, or to be collapsed."""
    stated = [table.find(name, "subject") for name in stated]
    identity = identify(rows, region, measured, stated, collapse)
    if identity is None:
        if collapse:
            raise InputError('repeats = "collapse" needs an id. Name its column with subject.')
        return None
    if identity.is_enforced or collapse:
        _refuse_blanks(rows, identity.columns[-1], collapse)
    if collapse:
        table.corrections |= _faults_of_collapse(rows, identity)
    elif identity.n_repeated and (identity.is_enforced or _is_plainly_long(rows, identity)):
        raise _refusal(rows, identity)
    return identity


def _refuse_blanks(rows: pd.DataFrame, column: str, collapse: bool) -> None:
    """Collapsed, all the patients whose id is NA would become one."""
    ids = ids_of(rows, [column]) if collapse else keys_of(rows, [column])
    if len(strays := ids.index[ids.map(str.casefold).isin(["", *TOTALS])]):
        raise InputError(
            f"Row {strays[0]} names no subject in column {column!r}. Remove it if it is a total, a "
            "note or a second header; otherwise fill it in."
        )


def _is_plainly_long(rows: pd.DataFrame, identity: Identity) -> bool:
    """The one guess that refuses: a visit or a parameter tells each patient's rows apart."""
    keys = ids_of(rows, identity.columns)
    marks = varying(rows, keys, columns_with_role(rows, *roles.PARAMETERS, roles.VISIT))
    repeated = is_repeated(keys)
    left = keys_of(rows[repeated], [*marks, *identity.columns]).duplicated().sum()
    return bool(left <= UNEXPLAINED * keys[repeated].duplicated().sum())


def _refusal(rows: pd.DataFrame, identity: Identity) -> InputError:
    column, keys = identity.columns[-1], keys_of(rows, identity.columns)
    ids = keys if identity.is_enforced else ids_of(rows, identity.columns)
    first, second, *_ = first_repeat(ids)
    kinds = (*roles.PARAMETERS, roles.VISIT, roles.MAYBE_VISIT)
    marks = varying(rows, keys, columns_with_role(rows, *kinds))
    finding = (
        f"Subject {clean_label(rows.at[first, column])!r} of column {column!r} is repeated, in "
        f"rows {first} and {second} (repeated subjects in all: {identity.n_repeated:,})."
    )
    lines = []
    if marks:
        finding += f" A subject's rows differ in {quoted(marks)}."
        example = {name: next(filter(None, texts_of(rows[name]))) for name in marks[:2]}
        lines.append(f"where = {toml_table(example)}  # or the values that you need; or --where")
    lines += [
        'repeats = "collapse"  # if these rows are one patient\'s, and agree',
        'subject = "COLUMN"  # if another column names the patients, or a list of columns does',
        "subject = false  # if every row is a different patient",
    ]
    advice = "Repeats would inflate n. Give a subject-level file, or add one line under [data]:"
    return corrections.Corrected("\n  ".join([f"{finding} {advice}", *lines]), corrections.REPEATS)


def _faults_of_collapse(rows: pd.DataFrame, identity: Identity) -> set[corrections.Correction]:
    """Release 2 ignored case, knew of no protocol, and preferred whichever id repeated."""
    faults = set()
    if case_matters(keys_of(rows, identity.columns)):
        faults.add(corrections.ID_CASE)
    passed_over = not identity.is_enforced and len(columns_with_role(rows, roles.SUBJECT)) > 1
    if passed_over or roles.with_role(identity.sites, roles.PROTOCOL):
        faults.add(corrections.MERGED_PATIENTS)
    return faults


def first_repeat(keys: pd.Series) -> pd.Index:
    """The rows of the first subject who has several."""
    return keys.index[keys == keys[keys.duplicated() & (keys != "")].iloc[0]]


def refuse_disagreement(name: str, values: pd.Series, keys: pd.Series, ids: pd.Series) -> None:
    disagree = values.groupby(keys.to_numpy(), sort=False, observed=True).nunique() > 1
    if disagree.any():
        own = values[keys == disagree.idxmax()].dropna().drop_duplicates()
        raise InputError(
            f"The rows of subject {clean_label(ids[own.index[0]])!r} disagree in {name!r}: "
            f"{quoted(map(label_of, own[:2]))}, in rows {own.index[0]} and {own.index[1]}. "
            "Keep the baseline row with `where`. If they are different patients, name the "
            "columns that tell them apart with subject."
        )


def collapsed(rows: pd.DataFrame | pd.Series, keys: pd.Series) -> pd.DataFrame | pd.Series:
    """One row a subject, under the number of their first, with each value that any row has."""
    by_subject = rows.groupby(keys.to_numpy(), sort=False, observed=True)
    return by_subject.first().set_axis(keys.index[~keys.duplicated()])
