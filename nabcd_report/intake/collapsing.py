"""`repeats = "collapse"`: a patient's several rows as one, where they agree."""

import pandas as pd

from nabcd_report._common.cells import clean_label, label_of
from nabcd_report.errors import InputError, quoted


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
