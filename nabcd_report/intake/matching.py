"""Which rows of another table belong to which patients of the main one."""

import re
from dataclasses import dataclass
from typing import Self

import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.text import fold
from nabcd_report.errors import InputError
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.filters import Where
from nabcd_report.intake.keys import (
    SEPARATOR,
    case_matters,
    columns_with_role,
    keys_of,
    texts_of,
    with_several,
)
from nabcd_report.reading import roles
from nabcd_report.reading.table import FileTable

NOBODY = SEPARATOR  # the key of a patient with no id, which no row can have
# In each part of a key, so that 007 becomes 7 and 0 stays.
LEADING_ZEROS = re.compile(f"(?<![^{SEPARATOR}])0+(?=[^{SEPARATOR}])")


@dataclass(frozen=True)
class Roster:
    """The main table's ids, and its columns that name a site or a study."""

    id_columns: list[str]
    patients: pd.DataFrame
    everyone: pd.DataFrame  # with the rows that a filter left out

    @classmethod
    def of(cls, id_columns: list[str], patients: pd.DataFrame, everyone: pd.DataFrame) -> Self:
        kept = list(dict.fromkeys([*id_columns, *columns_with_role(patients, roles.SITE)]))
        return cls(id_columns, patients[kept], everyone[kept])


@dataclass(frozen=True)
class Matches:
    id_column: str  # as the other table spells it
    patients: pd.Series  # each patient's key
    keys: pd.Series  # of every row of the other table
    rows: pd.Index  # those that belong to a patient
    set_aside: dict[str, str]  # by key, why rows with that id are not the patient's


@dataclass(frozen=True)
class _Keys:
    """Ids in a form in which the two tables can be compared."""

    patients: pd.Series
    everyone: pd.Series  # of the main table, with the rows that a filter left out
    theirs: pd.Series  # of every row of the other table


def match(
    roster: Roster, table: FileTable, rows: pd.DataFrame, where: Where, doubts: list[Doubt]
) -> Matches:
    """`rows` are those of the table that passed `where`."""
    patients, id_columns = _patients_keys(roster), _id_columns(roster, table)
    keys = _Keys(
        patients, keys_of(roster.everyone, roster.id_columns), keys_of(table.frame, id_columns)
    )
    keys = _in_one_case(keys, table, id_columns[-1], doubts)
    offered = keys.theirs[rows.index]
    _check_ids(keys.patients, offered, id_columns[-1])

    kept = offered[offered.isin(keys.patients)]
    set_aside: dict[str, str] = {}
    has_unique_id = bool(roles.with_role(id_columns, roles.UNIQUE_SUBJECT))
    for ours, theirs in _shared_sites(roster, table, where):
        our_sites, their_sites = _sites(roster.patients[ours]), _sites(table.frame[theirs])
        expected = kept.map(dict(zip(keys.patients, our_sites, strict=True)))
        found = their_sites[kept.index]
        elsewhere = kept[(expected != found) & (expected != "") & (found != "")]
        if elsewhere.empty:
            continue

        # Is a row at another site another patient's, or do the files merely disagree?
        is_coded_alike = bool((set(our_sites) - {""}) & set(their_sites))
        if not is_coded_alike:
            is_anothers = False
        elif roles.has_role(ours, roles.STUDY):
            is_anothers = True
        elif has_unique_id:
            is_anothers = False
        else:
            restarts_in_ours = len(with_several(keys.everyone, _sites(roster.everyone[ours]))) > 0
            restarts_in_theirs = len(with_several(offered, their_sites[rows.index])) > 0
            is_anothers = restarts_in_ours or restarts_in_theirs

        affected = elsewhere
        if is_anothers:
            kept = kept.drop(elsewhere.index)
            affected = elsewhere[~elsewhere.isin(kept)]  # the patients now left with no row
            set_aside |= dict.fromkeys(affected, f"a row only under another {ours}")
            if has_unique_id:
                table.corrections.add(corrections.OTHER_STUDY)
        elif is_coded_alike and not has_unique_id:
            table.corrections.add(corrections.RECODED_SITE)
        if not affected.empty:
            our_cell = roster.patients.loc[keys.patients == affected.iloc[0], ours]
            their_cell = table.frame.loc[affected.index[:1], theirs]
            doubts.append(_disagreement(our_cell, their_cell, affected.nunique(), is_anothers))
    return Matches(id_columns[-1], keys.patients, keys.theirs, kept.index, set_aside)


def _in_one_case(keys: _Keys, table: FileTable, column: str, doubts: list[Doubt]) -> _Keys:
    """In lower case if that matches more rows, and case tells no two patients apart."""
    if case_matters(keys.everyone) or case_matters(keys.theirs):
        table.corrections.add(corrections.ID_CASE)
        return keys
    patients, theirs = keys.patients.map(str.casefold), keys.theirs.map(str.casefold)
    gained = theirs.isin(patients) & ~keys.theirs.isin(keys.patients)
    if not gained.any():
        return keys
    finding = f"The files write some values of {column} in another case. They were joined."
    doubts.append(Doubt(Concern.FILES_DISAGREE, finding))
    return _Keys(patients, keys.everyone.map(str.casefold), theirs)


def _disagreement(ours: pd.Series, theirs: pd.Series, n_patients: int, left_out: bool) -> Doubt:
    """`ours` and `theirs` each hold one patient's site, as an example."""
    outcome = "Those rows were left out." if left_out else "They were joined on the id."
    return Doubt(
        Concern.FILES_DISAGREE,
        f"The files disagree on {ours.name} for {n_patients:,} of the patients: the main table has "
        f"{texts_of(ours).iloc[0]!r}, say, where the joined one has {texts_of(theirs).iloc[0]!r}. "
        f"{outcome}",
    )


def _patients_keys(roster: Roster) -> pd.Series:
    patients = keys_of(roster.patients, roster.id_columns) if roster.id_columns else None
    if patients is None or patients.duplicated().any():
        raise InputError(
            "It is joined on the subject, but no column names each patient once in the main table. "
            'Name it under [data], as in subject = "USUBJID" or subject = ["SITEID", "SUBJID"].'
        )
    return patients.mask(patients == "", NOBODY)


def _id_columns(roster: Roster, table: FileTable) -> list[str]:
    try:
        return [table.find(name, "subject") for name in roster.id_columns]
    except InputError as error:
        raise InputError(f"{error} If the files share another id, name it with subject.") from error


def _shared_sites(roster: Roster, table: FileTable, where: Where) -> list[tuple[str, str]]:
    """Each one's name in both tables. One that the modifier's filter names is the user's choice."""
    decided = set(map(roles.plain, [*roster.id_columns, *where]))
    theirs = {roles.plain(name): name for name in columns_with_role(table.frame, roles.SITE)}
    ours = {roles.plain(name): name for name in columns_with_role(roster.patients, roles.SITE)}
    shared = [key for key in ours if key in theirs and key not in decided]
    return [(ours[key], theirs[key]) for key in shared]


def _sites(column: pd.Series) -> pd.Series:
    """Site 007 is site 7."""
    texts = texts_of(column)
    return texts.map({text: LEADING_ZEROS.sub("", fold(text)) for text in texts.unique()})


def _check_ids(patients: pd.Series, keys: pd.Series, column: str) -> None:
    def shown(key: str) -> str:
        return repr(key.replace(SEPARATOR, ", "))

    matches = keys.isin(patients)
    if not matches.any():
        raise InputError(
            f"No subject of the main table is here. Its {column} is like "
            f"{shown(patients.iloc[0])}, and this file's like {shown(keys.iloc[0])}. "
            "Write the ids alike in both."
        )
    # One file's 007 and the other's 7 would leave the first 99 patients without a value.
    ours = {LEADING_ZEROS.sub("", key): key for key in patients[~patients.isin(keys)]}
    theirs = {LEADING_ZEROS.sub("", key): key for key in keys[~matches].unique()}
    if alike := sorted(ours.keys() & theirs.keys()):
        raise InputError(
            f"Subject {shown(theirs[alike[0]])} here and {shown(ours[alike[0]])} in the main table "
            f"differ only in their zeros. Write {column} alike in both."
        )
