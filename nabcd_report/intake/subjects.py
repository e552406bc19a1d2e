"""Which column names the patients, and whether the rows are different patients.

A stated id, or else USUBJID, is enforced. Any other id is a guess from a column's name.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from nabcd_report._common.toml import toml_text
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.keys import (
    case_matters,
    columns_with_role,
    holding_several,
    ids_of,
    is_repeated,
    keys_of,
    n_distinct,
    texts_of,
    with_several,
)
from nabcd_report.reading import roles

FEWEST_IDS = 5  # in a table of any length; fewer values are a category
AGREEING = 0.9  # of the repeated ids: those whose rows agree, if the rows are one patient's


@dataclass(frozen=True)
class Identity:
    """The columns that name a patient, and what they show."""

    id_columns: list[str]
    sites: list[str]  # within which the numbering starts again
    is_enforced: bool
    n_patients: int
    n_shared: int  # ids that stand at several sites
    n_repeated: int  # ids with several rows at one site
    n_blank: int  # rows with no id
    rival: "Identity | None" = None  # another id, which does repeat

    @property
    def columns(self) -> list[str]:
        return [*self.sites, *self.id_columns]

    @property
    def name(self) -> str:
        *scope, column = self.columns
        return f"{column} within {' and '.join(scope)}" if scope else column

    @property
    def is_sound(self) -> bool:
        return not (self.n_repeated or self.n_blank)


def identify(
    rows: pd.DataFrame,
    region: str | None,
    measured: Sequence[str],
    stated: Sequence[str] = (),
    collapse: bool = False,
) -> Identity | None:
    """None if no column names the patients."""
    unique = columns_with_role(rows, roles.UNIQUE_SUBJECT)[:1]
    if not stated and unique and keys_of(rows, unique).any():
        stated = unique
    if stated:
        return _examine(rows, list(stated), region, measured if collapse else None, True)
    return _guess(rows, region, measured, collapse)


def _examine(
    rows: pd.DataFrame,
    named: list[str],
    region: str | None,
    measured: Sequence[str] | None,
    is_enforced: bool,
) -> Identity:
    """With `measured`, a site at which each patient has a row, as for swabs, counts as none."""
    alone = _counted(rows, named, [], is_enforced)
    if roles.with_role(named, roles.UNIQUE_SUBJECT) or not alone.n_repeated:
        return alone
    ids = ids_of(rows, named)
    places = dict.fromkeys([*columns_with_role(rows, roles.SITE), region])
    sites = [
        name
        for name in places
        if name is not None and name not in named and len(with_several(ids, texts_of(rows[name])))
    ]
    for name in list(sites):
        others = [each for each in sites if each != name]
        keys = ids_of(rows, [*others, *named])
        spanning = keys.isin(with_several(keys, texts_of(rows[name])))
        if measured is not None and _rows_agree(rows[spanning], keys[spanning], measured):
            sites = others
    # One column will do if it sets as many patients apart as they all do.
    n_patients = ids_of(rows, [*sites, *named]).nunique()
    enough = ([name] for name in sites if ids_of(rows, [name, *named]).nunique() == n_patients)
    return _counted(rows, named, next(enough, sites), is_enforced)


def _counted(rows: pd.DataFrame, named: list[str], sites: list[str], is_enforced: bool) -> Identity:
    read = keys_of if is_enforced else ids_of
    keys = read(rows, [*sites, *named])
    n_shared = len(with_several(read(rows, named), keys)) if sites else 0
    n_repeated, n_blank = n_distinct(keys[is_repeated(keys)]), int((keys == "").sum())
    return Identity(named, sites, is_enforced, n_distinct(keys), n_shared, n_repeated, n_blank)


def _guess(
    rows: pd.DataFrame, region: str | None, measured: Sequence[str], collapse: bool
) -> Identity | None:
    found = [
        _examine(rows, [name], region, measured, is_enforced=False)
        for name in columns_with_role(rows, roles.SUBJECT, roles.MAYBE_SUBJECT)
        if name not in (region, *measured) and _could_be_id(rows, name)
    ]
    if not found:
        return None
    best, *others = sorted(found, key=_rank)
    if not best.is_sound:
        return best
    if any(each.is_sound and not each.sites for each in others):
        best = replace(best, n_shared=0)
    # A column called ID may only count the rows, and must not vouch for the patients' own id.
    repeating = [each for each in others if each.n_repeated]
    for each in repeating:
        if collapse and not _names_a_person(best):
            return each
        outranks_by_name = _names_a_person(each) and not _names_a_person(best)
        if outranks_by_name or _rows_agree(rows, ids_of(rows, each.columns), measured):
            return replace(best, rival=each)
    return best


def _could_be_id(rows: pd.DataFrame, name: str) -> bool:
    n_values = n_distinct(ids_of(rows, [name]))
    if roles.has_role(name, roles.STUDY):  # STUDYID names a study, unless it has many values
        return n_values**2 > len(rows)
    return n_values > 1 and (n_values >= FEWEST_IDS or len(rows) <= 3 * n_values)


def _names_a_person(identity: Identity) -> bool:
    return roles.has_role(identity.id_columns[-1], roles.PERSON)


def _rank(each: Identity) -> tuple[int, ...]:
    """A column that names each row once outranks one that only looks like an id."""
    is_usual = roles.plain(each.id_columns[-1]).startswith(("subj", "pat"))
    return not each.is_sound, -each.n_patients, each.n_blank, not is_usual


def _rows_agree(rows: pd.DataFrame, keys: pd.Series, measured: Sequence[str]) -> bool:
    """Whether the rows of each repeated id share something that differs between patients."""
    for name in dict.fromkeys([*measured, *columns_with_role(rows, roles.TRAIT)]):
        values = texts_of(rows[name])
        compared = is_repeated(keys.mask(values == "", ""))
        n_differing = len(with_several(keys[compared], values[compared]))
        if (
            values[compared].nunique() >= FEWEST_IDS
            and n_differing <= (1 - AGREEING) * keys[compared].nunique()
        ):
            return True
    return False


def doubt_rows(
    rows: pd.DataFrame, identity: Identity | None, compared: Sequence[str], collapse: bool = False
) -> Iterator[Doubt]:
    """Signs that a row is not a patient. `compared` are the region and the modifiers."""
    is_resolved = collapse and not (identity and identity.rival)
    if not is_resolved and (finding := _sign_of_repeats(rows, identity)):
        yield Doubt(Concern.REPEATED_ROWS, finding)
    if identity is None:
        return
    column = identity.id_columns[-1]
    if identity.n_shared:
        yield Doubt(
            Concern.ID_AT_SEVERAL_SITES,
            f"{identity.n_shared:,} of the values of {column} stand under more than one "
            f"{' or '.join(identity.sites)}, and were counted as different patients.",
            ",".join(identity.columns),
            toml_text(identity.columns),
        )
    keys = ids_of(rows, identity.columns)
    if case_matters(keys):
        alike = (keys_of(rows, [*compared, column]) + keys).map(str.casefold)
        if n_twins := len(with_several(alike, keys)):
            yield Doubt(
                Concern.ID_CASE,
                f"{n_twins:,} of the values of {column} differ from another only in case, in rows "
                "that agree. They were counted as different patients.",
            )


def _sign_of_repeats(rows: pd.DataFrame, identity: Identity | None) -> str | None:
    if identity and (repeating := identity if identity.n_repeated else identity.rival):
        return (
            f"{repeating.n_repeated:,} of the values of {repeating.name} stand in more than one "
            "row. Every row was counted as a patient; if patients repeat, the intervals are too "
            "narrow."
        )
    if identity and identity.n_blank:
        return (
            f"{identity.columns[-1]} is blank in {identity.n_blank:,} of {len(rows):,} rows. Each "
            "was counted as a patient, but may belong to the patient above it."
        )
    marks = holding_several(rows, *roles.PARAMETERS)
    if identity is None or roles.has_role(identity.columns[-1], roles.MAYBE_SUBJECT):
        marks += holding_several(rows, roles.VISIT)
    if marks:
        return (
            f"{marks[0]} holds several values, as in a file with several rows a patient. "
            "The rows were analysed together, each as one patient."
        )
    return None
