"""Whether the rows of a table are different patients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nabcd_report._common import roles
from nabcd_report._common.cells import clean_label
from nabcd_report.errors import doubt

SEPARATOR = "\x1f"  # between the parts of a key
AGREEING = 0.9  # of the repeated ids: those whose rows agree, if the rows are one patient's
BY_CHANCE = 1e-4


@dataclass(frozen=True)
class Identity:
    """The columns that name a patient, the id last, and what they show."""

    columns: list[str]
    n_repeated: int = 0  # subjects with several rows
    is_certain: bool = True  # that those rows are one patient's

    @property
    def name(self) -> str:
        *scope, column = self.columns
        return f"{column} within {' and '.join(scope)}" if scope else column


def keys_of(rows: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Each row's subject as text, whatever the file's types; empty where the id is blank."""
    parts = []
    for name in columns:
        codes, cells = pd.factorize(rows[name])
        texts = [(clean_label(cell) or "").casefold() for cell in cells]
        parts.append(np.array([*texts, ""], dtype=object)[codes])
    keys = parts[-1]
    for scope in reversed(parts[:-1]):
        keys = np.where(keys == "", "", scope + SEPARATOR + keys)
    return pd.Series(keys, index=rows.index, dtype=object)


def identify(
    rows: pd.DataFrame, region: str | None, measured: Sequence[str], stated: Sequence[str] = ()
) -> Identity | None:
    """By the stated columns, or else by the id that shows the most; None if there is no id."""
    names = rows.columns[~rows.columns.duplicated(keep=False)]
    ids = roles.with_role(names, roles.UNIQUE_SUBJECT, roles.SUBJECT, roles.MAYBE_SUBJECT)
    unique = roles.with_role(ids, roles.UNIQUE_SUBJECT)
    if stated and (stated[1:] or stated[0] not in ids or stated[0] in unique):
        return Identity(list(stated), _n_repeated(rows, stated))
    if not stated and unique and keys_of(rows, unique[:1]).any():
        return Identity(unique[:1], _n_repeated(rows, unique[:1]))

    sites = roles.with_role(names, roles.SITE)
    found = []
    for column in stated or ids:
        n_values = len(set(keys_of(rows, [column])) - {""})
        # A blanked id has no values, and STUDYID names a study unless it has many.
        if stated or n_values > (len(rows) ** 0.5 if column in sites else 1):
            scope = [name for name in sites if name != column and name != region]
            found.append(_examine(rows, column, scope, region, measured, bool(stated)))
    # A row counter that is called ID must not vouch for the patients' own id.
    return max(found, key=lambda each: bool(each.n_repeated) * (1 + each.is_certain), default=None)


def varying(rows: pd.DataFrame, keys: pd.Series, columns: Sequence[str]) -> list[str]:
    """Those of the columns that tell one subject's rows apart."""
    repeated = keys.duplicated(keep=False) & (keys != "")
    keys = keys[repeated]
    return [
        name
        for name in columns
        if keys_of(rows[repeated], [name]).groupby(keys.to_numpy()).nunique().max() > 1
    ]


def long_marks(rows: pd.DataFrame, *kinds: roles.Role) -> list[str]:
    """The columns of these kinds that hold more than one value."""
    names = roles.with_role(rows.columns[~rows.columns.duplicated(keep=False)], *kinds)
    return [name for name in names if len(set(keys_of(rows, [name])) - {""}) > 1]


def doubt_rows(rows: pd.DataFrame, identity: Identity | None, fix: str) -> list[str]:
    """Signs that a row is not a patient."""
    if identity and identity.n_repeated:
        return [
            doubt(
                f"{identity.n_repeated:,} of the values of {identity.name} stand in more than "
                "one row. "
                "Every row was counted as a patient; if patients repeat, the intervals are too "
                "narrow.",
                fix,
            )
        ]
    if marks := long_marks(rows, roles.PARAMETER, *([] if identity else [roles.VISIT])):
        return [
            doubt(
                f"{marks[0]} holds several values, as in a file with several rows a patient. The "
                "rows "
                "were analysed together, each as one patient.",
                fix,
            )
        ]
    return []


def _examine(
    rows: pd.DataFrame,
    column: str,
    sites: list[str],
    region: str | None,
    measured: Sequence[str],
    is_stated: bool,
) -> Identity:
    if not _n_repeated(rows, [column]):
        return Identity([column])
    ids = keys_of(rows, [column])

    def sets_apart(name: str) -> bool:
        """Not if it only is blank in some of a patient's rows, as REDCap leaves it."""
        values = keys_of(rows, [name])
        return bool(values.mask(values == "").groupby(ids.to_numpy()).nunique().max() > 1)

    regions = [
        name for name in [region] if name is not None and name != column and sets_apart(name)
    ]
    # Agreement is asked first, since a column called "site" may be where a swab was taken.
    agreeing = (
        each
        for each in ([], regions)
        if _rows_agree(rows, keys_of(rows, [*each, column]), measured)
    )
    agreed = next(agreeing, None)
    widest = [*filter(sets_apart, sites), *regions] if agreed is None else agreed
    keys = keys_of(rows, [*widest, column])
    scope = next(  # the narrowest that sets as many subjects apart
        each
        for each in ([], *([name] for name in widest), widest)
        if keys_of(rows, [*each, column]).nunique() == keys.nunique()
    )
    marked = varying(rows, keys, long_marks(rows, roles.PARAMETER, roles.VISIT))
    in_one_centre = roles.with_role(sites, roles.CENTRE) and roles.with_role(
        [column], roles.SUBJECT
    )
    is_certain = bool(is_stated or agreed is not None or marked or in_one_centre)
    return Identity([*scope, column], _n_repeated(rows, [*scope, column]), is_certain)


def _n_repeated(rows: pd.DataFrame, columns: Sequence[str]) -> int:
    keys = keys_of(rows, columns)
    return int(keys[keys.duplicated() & (keys != "")].nunique())


def _rows_agree(rows: pd.DataFrame, keys: pd.Series, measured: Sequence[str]) -> bool:
    """Whether rows that share an id share a measurement too often for different patients."""
    for name in measured:
        values = keys_of(rows, [name])
        known = ((keys != "") & (values != "")).to_numpy()
        by_subject = values[known].groupby(keys.to_numpy()[known]).agg(["size", "nunique"])
        agree = by_subject.loc[by_subject["size"] > 1, "nunique"] == 1
        chance = (values[known].value_counts(normalize=True) ** 2).sum()
        if len(agree) and agree.mean() >= AGREEING and chance ** agree.sum() < BY_CHANCE:
            return True
    return False
