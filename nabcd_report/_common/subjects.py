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
LIKELIEST_TIE = 0.6  # a column in which more pairs of rows tie says nothing
FEWEST_IDS = 5  # in a table of any length; fewer values are a category


@dataclass(frozen=True)
class Identity:
    """The columns that name a patient, the id last, and what they show."""

    columns: list[str]
    n_repeated: int = 0  # subjects with several rows
    is_certain: bool = True  # that those rows are one patient's
    n_blank: int = 0  # rows with no id

    @property
    def name(self) -> str:
        *scope, column = self.columns
        return f"{column} within {' and '.join(scope)}" if scope else column


def columns_with_role(rows: pd.DataFrame, *kinds: roles.Role) -> list[str]:
    """A name that two columns share is passed over, since it could mean either."""
    return roles.with_role(rows.columns[~rows.columns.duplicated(keep=False)], *kinds)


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


def ids_of(rows: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """As `keys_of`, and empty too where the id says that it is missing."""
    keys = keys_of(rows, columns)
    return keys.mask(keys_of(rows, columns[-1:]).isin(("na", "n/a", "nan", "null")), "")


def identify(
    rows: pd.DataFrame, region: str | None, measured: Sequence[str], stated: Sequence[str] = ()
) -> Identity | None:
    """By the stated columns, or else by the id that shows the most; None if there is no id."""
    ids = columns_with_role(rows, roles.UNIQUE_SUBJECT, roles.SUBJECT, roles.MAYBE_SUBJECT)
    unique = roles.with_role(ids, roles.UNIQUE_SUBJECT)
    if stated and (stated[1:] or stated[0] not in ids or stated[0] in unique):
        return Identity(list(stated), _n_repeated(rows, stated))
    if not stated and unique and keys_of(rows, unique[:1]).any():
        return Identity(unique[:1], _n_repeated(rows, unique[:1]))

    sites = columns_with_role(rows, roles.SITE)
    traits = list(dict.fromkeys([*measured, *columns_with_role(rows, roles.TRAIT)]))
    guessed = (name for name in ids if name not in (region, *measured) and _could_be_id(rows, name))
    found = [
        _examine(
            rows,
            column,
            [n for n in sites if n not in (column, region)],
            region,
            traits,
            bool(stated),
        )
        for column in stated or guessed
    ]

    def merit(each: Identity) -> tuple[int, int, bool]:
        """A row counter that is called ID must not vouch for the patients' own id."""
        is_usual = roles.plain(each.columns[-1]).startswith(("subj", "pat"))
        return bool(each.n_repeated) * (1 + each.is_certain), -each.n_blank, is_usual

    return max(found, key=merit, default=None)


def _could_be_id(rows: pd.DataFrame, name: str) -> bool:
    values = set(ids_of(rows, [name])) - {""}
    if roles.with_role([name], roles.SITE):  # STUDYID names a study, unless it has many values
        return len(values) ** 2 > len(rows)
    return len(values) > 1 and (len(values) >= FEWEST_IDS or len(rows) <= 3 * len(values))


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
    names = columns_with_role(rows, *kinds)
    return [name for name in names if len(set(keys_of(rows, [name])) - {""}) > 1]


def doubt_rows(rows: pd.DataFrame, identity: Identity | None, fix: str) -> list[str]:
    """Warn of a sign that a row is not a patient."""
    finding = _sign_of_repeats(rows, identity)
    return [doubt(finding, fix)] if finding else []


def _sign_of_repeats(rows: pd.DataFrame, identity: Identity | None) -> str | None:
    if identity and identity.n_repeated:
        return (
            f"{identity.n_repeated:,} of the values of {identity.name} stand in more than one row. "
            "Every row was counted as a patient; if patients repeat, the intervals are too narrow."
        )
    if identity and identity.n_blank:
        return (
            f"{identity.columns[-1]} is blank in {identity.n_blank:,} of {len(rows):,} rows. Each "
            "was counted as a patient, but may belong to the patient above it."
        )
    # An id such as ID may only count the rows, and then says nothing against several visits.
    is_sure = identity and not roles.with_role(identity.columns[-1:], roles.MAYBE_SUBJECT)
    if marks := long_marks(rows, roles.PARAMETER, *([] if is_sure else [roles.VISIT])):
        return (
            f"{marks[0]} holds several values, as in a file with several rows a patient. "
            "The rows were analysed together, each as one patient."
        )
    return None


def _examine(
    rows: pd.DataFrame,
    column: str,
    sites: list[str],
    region: str | None,
    measured: Sequence[str],
    is_stated: bool,
) -> Identity:
    ids = ids_of(rows, [column])
    n_blank = int((ids == "").sum())
    if not _n_repeated(rows, [column]):
        return Identity([column], n_blank=n_blank)

    def sets_apart(name: str) -> bool:
        """Not if it only is blank in some of a patient's rows, as REDCap leaves it."""
        values = keys_of(rows, [name])
        return bool(
            values.mask((values == "") | (ids == "")).groupby(ids.to_numpy()).nunique().max() > 1
        )

    regions = [
        name for name in [region] if name is not None and name != column and sets_apart(name)
    ]
    # Agreement is asked first, since a column called "site" may be where a swab was taken.
    agreeing = (
        each for each in ([], regions) if _rows_agree(rows, ids_of(rows, [*each, column]), measured)
    )
    agreed = next(agreeing, None)
    widest = [*filter(sets_apart, sites), *regions] if agreed is None else agreed
    keys = ids_of(rows, [*widest, column])
    scope = next(  # the narrowest that sets as many subjects apart
        each
        for each in ([], *([name] for name in widest), widest)
        if ids_of(rows, [*each, column]).nunique() == keys.nunique()
    )
    marked = varying(rows, keys, long_marks(rows, roles.PARAMETER, roles.VISIT))
    in_one_centre = roles.with_role(sites, roles.CENTRE) and roles.with_role(
        [column], roles.SUBJECT
    )
    is_certain = bool(is_stated or agreed is not None or marked or in_one_centre)
    return Identity([*scope, column], _n_repeated(rows, [*scope, column]), is_certain, n_blank)


def _n_repeated(rows: pd.DataFrame, columns: Sequence[str]) -> int:
    keys = ids_of(rows, columns)
    return int(keys[keys.duplicated() & (keys != "")].nunique())


def _rows_agree(rows: pd.DataFrame, keys: pd.Series, measured: Sequence[str]) -> bool:
    """Whether rows that share an id share a measurement too often for different patients."""
    for name in measured:
        values = keys_of(rows, [name])
        known = ((keys != "") & (values != "")).to_numpy()
        by_subject = values[known].groupby(keys.to_numpy()[known]).agg(["size", "nunique"])
        agree = by_subject.loc[by_subject["size"] > 1, "nunique"] == 1
        chance = (values[known].value_counts(normalize=True) ** 2).sum()
        if (
            len(agree)
            and agree.mean() >= AGREEING
            and chance < LIKELIEST_TIE
            and chance ** agree.sum() < BY_CHANCE
        ):
            return True
    return False
