"""What an id shows: how many patients it names, and whether it starts again at each site."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from nabcd_report.intake.keys import (
    columns_with_role,
    ids_of,
    is_repeated,
    keys_of,
    n_distinct,
    texts_of,
    with_several,
)
from nabcd_report.reading import roles

FEWEST_VALUES = 5  # that can tell patients apart; a column with fewer is a category
AGREEING = 0.9  # of the repeated ids: those whose rows agree, if the rows are one patient's


@dataclass(frozen=True)
class Identity:
    """The columns that name a patient, and what they show."""

    id_columns: list[str]
    sites: list[str]  # within which the numbering starts again
    is_enforced: bool  # false for a guess, which may only warn
    n_patients: int
    n_shared: int  # ids at several sites that nothing shows to be different patients
    n_repeated: int  # ids with several rows at one site
    n_blank: int  # rows with no id
    rival: "Identity | None" = None  # another id, which does repeat

    @property
    def columns(self) -> list[str]:
        return [*self.sites, *self.id_columns]

    @property
    def column(self) -> str:
        """The one that numbers the patients. Any others say within what."""
        return self.id_columns[-1]

    @property
    def name(self) -> str:
        scope = self.columns[:-1]
        if not scope:
            return self.column
        return f"{self.column} within {' and '.join(scope)}"

    @property
    def is_sound(self) -> bool:
        return not (self.n_repeated or self.n_blank)


def identity_of(
    rows: pd.DataFrame, id_columns: list[str], sites: list[str], is_enforced: bool
) -> Identity:
    # An enforced id is taken as written. In a guessed one, "NA" means that there is none.
    read = keys_of if is_enforced else ids_of
    keys = read(rows, [*sites, *id_columns])
    n_shared = 0
    if sites:
        n_shared = len(with_several(read(rows, id_columns), keys))
    return Identity(
        id_columns,
        sites,
        is_enforced,
        n_patients=n_distinct(keys),
        n_shared=n_shared,
        n_repeated=n_distinct(keys[is_repeated(keys)]),
        n_blank=int((keys == "").sum()),
    )


def sites_sharing_ids(rows: pd.DataFrame, id_columns: list[str], region: str | None) -> list[str]:
    """The columns of sites, studies or regions in which one id stands under several values."""
    if roles.with_role(id_columns, roles.UNIQUE_SUBJECT):
        return []
    ids = ids_of(rows, id_columns)
    if not is_repeated(ids).any():
        return []
    candidates = columns_with_role(rows, roles.SITE)
    if region is not None and region not in candidates:
        candidates.append(region)
    return [
        name
        for name in candidates
        if name not in id_columns and len(with_several(ids, texts_of(rows[name])))
    ]


def sites_of_different_patients(
    rows: pd.DataFrame, id_columns: list[str], sites: list[str], measured: Sequence[str]
) -> list[str]:
    """Without a "site" that only tells one patient's rows apart, such as the site of a swab."""
    kept = sites
    for name in sites:
        others = [each for each in kept if each != name]
        keys = ids_of(rows, [*others, *id_columns])
        at_several = keys.isin(with_several(keys, texts_of(rows[name])))
        if look_like_one_patient(rows[at_several], keys[at_several], measured):
            kept = others
    return kept


def fewest_sites(rows: pd.DataFrame, id_columns: list[str], sites: list[str]) -> list[str]:
    """One column will do if it sets as many patients apart as they all do."""
    if len(sites) < 2:
        return sites
    n_patients = ids_of(rows, [*sites, *id_columns]).nunique()
    for name in sites:
        if ids_of(rows, [name, *id_columns]).nunique() == n_patients:
            return [name]
    return sites


def look_like_one_patient(rows: pd.DataFrame, keys: pd.Series, measured: Sequence[str]) -> bool:
    """Whether each id's rows agree in some column that does differ between patients."""
    for name in dict.fromkeys([*measured, *columns_with_role(rows, roles.TRAIT)]):
        values = texts_of(rows[name])
        compared = is_repeated(keys.mask(values == "", ""))  # ids with two values or more
        if values[compared].nunique() < FEWEST_VALUES:
            continue
        n_differing = len(with_several(keys[compared], values[compared]))
        if n_differing <= (1 - AGREEING) * keys[compared].nunique():
            return True
    return False
