"""Which column names the patients.

A stated id, or else USUBJID, is enforced: it must not repeat. Any other id is a guess from a
column's name. Every id but USUBJID may start again at each site, and is then taken within it.
"""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from nabcd_report.intake.identity import (
    FEWEST_VALUES,
    Identity,
    fewest_sites,
    identity_of,
    look_like_one_patient,
    sites_of_different_patients,
    sites_sharing_ids,
)
from nabcd_report.intake.keys import columns_with_role, ids_of, keys_of, n_distinct
from nabcd_report.reading import roles

MOST_ROWS_AN_ID = 3  # on average, in a table too short to have FEWEST_VALUES patients


def identify(
    rows: pd.DataFrame,
    region: str | None,
    measured: Sequence[str],
    stated: Sequence[str] = (),
    collapse: bool = False,
) -> Identity | None:
    """None if no column names the patients. `measured` are the modifiers' columns."""
    id_columns = list(stated) or _usubjid(rows)
    if not id_columns:
        return _guess(rows, region, measured, collapse)
    sites = sites_sharing_ids(rows, id_columns, region)
    if collapse:  # otherwise this could turn a warning into a refusal, on a guess
        sites = sites_of_different_patients(rows, id_columns, sites, measured)
    return identity_of(rows, id_columns, fewest_sites(rows, id_columns, sites), is_enforced=True)


def _usubjid(rows: pd.DataFrame) -> list[str]:
    """Its column, unless there is none or it is blank throughout."""
    columns = columns_with_role(rows, roles.UNIQUE_SUBJECT)[:1]
    if columns and keys_of(rows, columns).any():
        return columns
    return []


def _guess(
    rows: pd.DataFrame, region: str | None, measured: Sequence[str], collapse: bool
) -> Identity | None:
    candidates = _candidates(rows, region, measured)
    if not candidates:
        return None
    best, *others = candidates
    if not best.is_sound:
        return best
    if any(other.is_sound and not other.sites for other in others):
        best = replace(best, n_shared=0)  # another id shows that they are different patients

    # A column called ID may only count the rows, and must not vouch for an id that repeats.
    for other in others:
        if not other.n_repeated:
            continue
        if collapse and not _names_a_person(best):
            return other
        has_the_better_name = _names_a_person(other) and not _names_a_person(best)
        if has_the_better_name or look_like_one_patient(
            rows, ids_of(rows, other.columns), measured
        ):
            return replace(best, rival=other)
    return best


def _candidates(rows: pd.DataFrame, region: str | None, measured: Sequence[str]) -> list[Identity]:
    """Each column that is named like an id, the best first."""
    candidates = []
    for name in columns_with_role(rows, roles.SUBJECT, roles.MAYBE_SUBJECT):
        if name != region and name not in measured and _could_be_id(rows, name):
            sites = sites_sharing_ids(rows, [name], region)
            sites = sites_of_different_patients(rows, [name], sites, measured)
            sites = fewest_sites(rows, [name], sites)
            candidates.append(identity_of(rows, [name], sites, is_enforced=False))
    return sorted(candidates, key=_rank)


def _could_be_id(rows: pd.DataFrame, name: str) -> bool:
    n_values = n_distinct(ids_of(rows, [name]))
    if roles.has_role(name, roles.STUDY):  # STUDYID names a study, unless it has many values
        return n_values**2 > len(rows)
    if n_values >= FEWEST_VALUES:
        return True
    return n_values > 1 and len(rows) <= MOST_ROWS_AN_ID * n_values


def _names_a_person(identity: Identity) -> bool:
    return roles.has_role(identity.column, roles.PERSON)


def _rank(identity: Identity) -> tuple[int, ...]:
    """The lowest is the best: it names each row once, then most patients, then has a usual name."""
    has_a_usual_name = roles.plain(identity.column).startswith(("subj", "pat"))
    return not identity.is_sound, -identity.n_patients, identity.n_blank, not has_a_usual_name
