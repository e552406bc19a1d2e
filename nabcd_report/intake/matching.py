"""Which rows of another table belong to which patients of the main one."""

import re
from dataclasses import dataclass
from typing import Self

import pandas as pd

from nabcd_report._common.text import fold
from nabcd_report.earlier import corrections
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


def match(
    roster: Roster, table: FileTable, rows: pd.DataFrame, where: Where, doubts: list[Doubt]
) -> Matches:
    """`rows` are those of the table that passed `where`."""
    patients, id_columns = _patients_keys(roster), _id_columns(roster, table)
    everyone, keys = keys_of(roster.everyone, roster.id_columns), keys_of(table.frame, id_columns)
    if case_matters(everyone) or case_matters(keys):
        table.corrections.add(corrections.ID_CASE)
    elif (keys.map(str.casefold).isin(patients.map(str.casefold)) & ~keys.isin(patients)).any():
        everyone, keys, patients = (each.map(str.casefold) for each in (everyone, keys, patients))
        finding = (
            f"The files write some values of {id_columns[-1]} in another case. They were joined."
        )
        doubts.append(Doubt(Concern.FILES_DISAGREE, finding))
    _check_ids(patients, keys[rows.index], id_columns[-1])

    kept, set_aside = rows.index[keys[rows.index].isin(patients)], dict[str, str]()
    has_unique_id = bool(roles.with_role(id_columns, roles.UNIQUE_SUBJECT))
    for ours, theirs in _shared_sites(roster, table, where):
        sites, their_sites = _sites(roster.patients[ours]), _sites(table.frame[theirs])
        expected = keys[kept].map(dict(zip(patients, sites, strict=True)))
        found = their_sites[kept]
        differing = kept[(expected != found) & (expected != "") & (found != "")]
        if differing.empty:
            continue
        is_coded_alike = bool((set(sites) - {""}) & set(their_sites))
        if roles.has_role(ours, roles.STUDY):
            tells_apart = is_coded_alike
        else:  # only if the numbering is seen to start again at each site
            shared = with_several(everyone, _sites(roster.everyone[ours])).union(
                with_several(keys[rows.index], their_sites[rows.index])
            )
            tells_apart = is_coded_alike and not has_unique_id and len(shared) > 0

        if tells_apart:
            kept = kept.difference(differing, sort=False)
            differing = differing[~keys[differing].isin(keys[kept])]
            set_aside |= dict.fromkeys(keys[differing], f"a row only under another {ours}")
            if has_unique_id:
                table.corrections.add(corrections.OTHER_STUDY)
        elif is_coded_alike and not has_unique_id:
            table.corrections.add(corrections.RECODED_SITE)
        if len(differing):
            first = differing[:1]
            own = texts_of(roster.patients.loc[patients == keys[first[0]], ours]).iloc[0]
            outcome = "Those rows were left out." if tells_apart else "They were joined on the id."
            finding = (
                f"The files disagree on {ours} for {keys[differing].nunique():,} of the patients: "
                f"the main table has {own!r}, say, where the joined one has "
                f"{texts_of(table.frame.loc[first, theirs]).iloc[0]!r}. {outcome}"
            )
            doubts.append(Doubt(Concern.FILES_DISAGREE, finding))
    return Matches(id_columns[-1], patients, keys, kept, set_aside)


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
    return [(name, theirs[key]) for key, name in ours.items() if key in theirs.keys() - decided]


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
