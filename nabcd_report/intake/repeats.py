"""One row a patient: which repeats are refused, and which are only doubted."""

from collections.abc import Iterator, Sequence

import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.cells import clean_label
from nabcd_report._common.toml import toml_table, toml_text
from nabcd_report.errors import InputError, quoted
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.identity import Identity
from nabcd_report.intake.keys import (
    case_matters,
    columns_with_role,
    holding_several,
    ids_of,
    is_repeated,
    keys_of,
    texts_of,
    varying,
    with_several,
)
from nabcd_report.intake.stray_rows import without_a_subject
from nabcd_report.intake.subjects import identify
from nabcd_report.reading import roles
from nabcd_report.reading.table import FileTable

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
        _refuse_blanks(rows, identity.column, collapse)
    if collapse:
        table.corrections |= _faults_of_collapse(rows, identity)
    elif identity.n_repeated and (identity.is_enforced or _is_plainly_long(rows, identity)):
        raise _refusal(rows, identity)
    return identity


def _refuse_blanks(rows: pd.DataFrame, column: str, collapse: bool) -> None:
    """Refuse a row with no id. Collapsing would make one patient of all whose id is NA."""
    ids = ids_of(rows, [column]) if collapse else keys_of(rows, [column])
    if finding := without_a_subject(ids, column):
        raise InputError(
            f"{finding} Remove it if it is a total, a note or a second header; otherwise fill it "
            "in."
        )


def _is_plainly_long(rows: pd.DataFrame, identity: Identity) -> bool:
    """The one guess that refuses: a visit or a parameter tells each patient's rows apart."""
    keys = ids_of(rows, identity.columns)
    marks = varying(rows, keys, columns_with_role(rows, *roles.PARAMETERS, roles.VISIT))
    if not marks:
        return False
    repeated = is_repeated(keys)
    n_repeats = keys[repeated].duplicated().sum()
    n_unexplained = keys_of(rows[repeated], [*marks, *identity.columns]).duplicated().sum()
    return bool(n_unexplained <= UNEXPLAINED * n_repeats)


def _refusal(rows: pd.DataFrame, identity: Identity) -> InputError:
    column, keys = identity.column, keys_of(rows, identity.columns)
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
    """List the corrections to release 2's collapsing that bear on these rows.

    Release 2 ignored case, knew of no protocol, and preferred whichever id repeated.
    """
    faults = set()
    if case_matters(keys_of(rows, identity.columns)):
        faults.add(corrections.ID_CASE)
    passed_over = not identity.is_enforced and len(columns_with_role(rows, roles.SUBJECT)) > 1
    if passed_over or roles.with_role(identity.sites, roles.PROTOCOL):
        faults.add(corrections.MERGED_PATIENTS)
    return faults


def doubt_rows(
    rows: pd.DataFrame, identity: Identity | None, compared: Sequence[str], collapse: bool = False
) -> Iterator[Doubt]:
    """Find signs that a row is not a patient. `compared` are the region and the modifiers."""
    has_rival = identity is not None and identity.rival is not None
    if has_rival or not collapse:  # collapsing removes the repeats of one id, but not of a rival
        finding = _faulty_id(rows, identity) or _like_a_long_file(rows, identity)
        if finding:
            yield Doubt(Concern.REPEATED_ROWS, finding)
    if identity is None:
        return
    if identity.n_shared:
        yield Doubt(
            Concern.ID_AT_SEVERAL_SITES,
            f"{identity.n_shared:,} of the values of {identity.column} stand under more than one "
            f"{' or '.join(identity.sites)}, and were counted as different patients.",
            ",".join(identity.columns),
            toml_text(identity.columns),
        )
    keys = ids_of(rows, identity.columns)
    if case_matters(keys):
        folded_rows = keys_of(rows, [*compared, *identity.columns]).map(str.casefold)
        if n_twins := len(with_several(folded_rows, keys)):
            yield Doubt(
                Concern.ID_CASE,
                f"{n_twins:,} of the values of {identity.column} differ from another only in "
                "case, in rows that agree. They were counted as different patients.",
            )


def _faulty_id(rows: pd.DataFrame, identity: Identity | None) -> str | None:
    if identity is None:
        return None
    suspect = identity.rival or identity
    if suspect.n_repeated:
        return (
            f"{suspect.n_repeated:,} of the values of {suspect.name} stand in more than one "
            "row. Every row was counted as a patient; if patients repeat, the intervals are too "
            "narrow."
        )
    if identity.n_blank:
        return (
            f"{identity.column} is blank in {identity.n_blank:,} of {len(rows):,} rows. Each "
            "was counted as a patient, but may belong to the patient above it."
        )
    return None


def _like_a_long_file(rows: pd.DataFrame, identity: Identity | None) -> str | None:
    marks = holding_several(rows, *roles.PARAMETERS)
    # Beside an id that surely names the patients, a visit may be just each one's last.
    if identity is None or roles.has_role(identity.column, roles.MAYBE_SUBJECT):
        marks += holding_several(rows, roles.VISIT)
    if not marks:
        return None
    return (
        f"{marks[0]} holds several values, as in a file with several rows a patient. "
        "The rows were analysed together, each as one patient."
    )


def first_repeat(keys: pd.Series) -> pd.Index:
    """The rows of the first subject who has several."""
    repeats = keys[keys.duplicated() & (keys != "")]
    return keys.index[keys == repeats.iloc[0]]
