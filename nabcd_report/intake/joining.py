"""A modifier from another data set, joined on the subject. The main table decides who counts."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.toml import toml_table
from nabcd_report.errors import InputError, quoted
from nabcd_report.intake import units
from nabcd_report.intake.collapsing import collapsed, refuse_disagreement
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.filters import Where, filtered, meets
from nabcd_report.intake.keys import (
    SEPARATOR,
    columns_with_role,
    holds_plain_values,
    texts_of,
    varying,
    with_several,
)
from nabcd_report.intake.matching import Roster, match
from nabcd_report.intake.narrowing import narrowing, preferred
from nabcd_report.intake.repeats import first_repeat
from nabcd_report.intake.selection import check_label_row
from nabcd_report.intake.values import Extraction, Values, values_of
from nabcd_report.reading import roles
from nabcd_report.reading.table import FileTable

NO_ROW = "no row"


@dataclass(frozen=True)
class Lookup:
    """Which of another table's rows hold a modifier."""

    extraction: Extraction
    where: Where = field(default_factory=dict)
    prefer: Where = field(default_factory=dict)
    collapse: bool = False


@dataclass(frozen=True)
class Joined:
    values: Values  # with a row for each patient of the main table
    n_without_row: int
    n_not_preferred: int  # patients whose row is not of the first choice


def join(
    roster: Roster,
    table: FileTable,
    lookup: Lookup,
    with_every_column: Callable[[], FileTable],
    doubts: list[Doubt],
) -> Joined:
    column = table.find(lookup.extraction.column, "modifier")
    rows, _ = filtered(table, lookup.where, doubts)
    check_label_row(table, rows, {column: lookup.extraction}, doubts)
    matched = match(roster, table, rows, lookup.where, doubts)
    rows = rows.loc[matched.rows]
    rows = rows[preferred(table, rows, matched.keys[rows.index], lookup.prefer, doubts)]
    keys = matched.keys[rows.index]

    if keys.duplicated().any() and not lookup.collapse:
        raise _two_rows(with_every_column(), keys, matched.id_column, column)
    values = values_of(table, rows, column, lookup.extraction, doubts)
    found = values.rows
    if keys.duplicated().any():
        refuse_disagreement(column, found["value"], keys, rows[matched.id_column])
        found = collapsed(found, keys)
    _check_parameters(rows, lookup, doubts)

    by_key = found.set_axis(keys[found.index].tolist())
    by_patient = by_key.reindex(matched.patients.tolist()).set_axis(matched.patients.index)
    has_no_row = ~matched.patients.isin(keys)
    if has_no_row.any():
        reasons = _filters_to_blame(table, lookup.where, matched.keys) | matched.set_aside
        why = matched.patients[has_no_row].map(lambda key: reasons.get(key, NO_ROW))
        by_patient["reason"] = by_patient["reason"].astype(object).mask(has_no_row, why)
    return Joined(
        Values(by_patient, _label(rows, None if lookup.where else values.label)),
        n_without_row=int(has_no_row.sum()),
        n_not_preferred=keys[~_is_first_choice(table, rows, lookup.prefer)].nunique(),
    )


def _is_first_choice(table: FileTable, rows: pd.DataFrame, prefer: Where) -> pd.Series:
    is_first = pd.Series(True, rows.index)
    for name, wanted in prefer.items():
        is_first &= meets(table, rows[table.find(name, "preference")], wanted[:1])
    return is_first


def _label(rows: pd.DataFrame, of_column: str | None) -> str | None:
    """In a long file the column is just "Analysis Value", and PARAM says what of."""
    if "PARAM" not in columns_with_role(rows, *roles.PARAMETERS):
        return of_column
    names = set(texts_of(rows["PARAM"]))
    if len(names) > 1:
        names = set(map(units.without_unit, names))
    if len(names) != 1:
        return None
    return names.pop() or None


def _filters_to_blame(table: FileTable, where: Where, keys: pd.Series) -> dict[str, str]:
    """By subject, the last condition that left out any of their rows of this parameter."""
    remaining = pd.Series(True, keys.index)
    reasons: dict[str, str] = {}
    of_parameter = roles.with_role(where, *roles.PARAMETERS, roles.PARAMETER_NUMBER)
    for name in dict.fromkeys([*of_parameter, *where]):
        passes = meets(table, table.frame[table.find(name, "filter")], where[name])
        if name not in of_parameter:
            reasons |= dict.fromkeys(keys[remaining & ~passes], f"left out by the filter on {name}")
        remaining &= passes
    return reasons


def _check_parameters(rows: pd.DataFrame, lookup: Lookup, doubts: list[Doubt]) -> None:
    """Several that the spec lists are intended, as when regions name one test differently."""
    names = columns_with_role(rows, *roles.PARAMETERS)
    finest = next((name for name in names if texts_of(rows[name]).any()), None)
    if finest is None:
        return
    chosen = set(map(roles.plain, [*lookup.where, *lookup.prefer]))
    known = columns_with_role(rows, *roles.PARAMETERS, roles.PARAMETER_NUMBER)
    choice = pd.Series(SEPARATOR, rows.index, dtype=object)
    for name in known:
        if roles.plain(name) in chosen:
            choice += texts_of(rows[name]) + SEPARATOR
    texts = texts_of(rows[finest])
    if not len(with_several(choice, texts)):
        return
    held = list(filter(None, texts.unique()))
    finding = f"The rows hold several values of {finest!r} ({quoted(held, 4)})"
    if roles.has_role(finest, *roles.CDISC_PARAMETERS):
        raise corrections.Corrected(
            f"{finding}, which would be compared as one. Add one to the modifier's `where`, as in "
            f"{toml_table({finest: held[0]})}, or list all that are the same measurement.",
            corrections.MIXED_PARAMETERS,
        )
    doubts.append(
        Doubt(Concern.MIXED_PARAMETERS, f"{finding}, which were compared as one.", finest)
    )


def _two_rows(table: FileTable, keys: pd.Series, subject: str, column: str) -> InputError:
    rows = table.frame.loc[keys.index, ~table.frame.columns.duplicated()]
    numbers = first_repeat(keys)
    others = [name for name in rows if name != column and holds_plain_values(rows[name])]
    apart = varying(rows.loc[numbers], keys[numbers], others)
    text = (
        f"Subject {texts_of(rows[subject])[numbers[0]]!r} has {len(numbers)} rows, such as "
        f"{numbers[0]} and {numbers[1]}, where one is needed."
    )
    if not apart:
        return InputError(
            f'{text} No other column tells them apart. If they agree, set repeats = "collapse". If '
            "a filter left out the row that sums them up, choose that row with `prefer` instead."
        )

    def use_as_a_filter(name: str) -> tuple[bool, bool]:
        """Words, such as a time point, do better than a sequence number."""
        has_words = texts_of(rows.loc[numbers, name]).str.contains("[A-Za-z]{3}").any()
        return bool(has_words), roles.is_bookkeeping(name)

    best = max(apart, key=use_as_a_filter)
    text += f" They differ in {quoted(apart)}."
    if not any(use_as_a_filter(best)):
        return InputError(f"{text} Choose among them with the modifier's `where` or `prefer`.")
    choice = narrowing(rows[best], keys)
    example = toml_table({best: choice.value})
    if choice.suits_everyone or roles.has_role(best, *roles.PARAMETERS):
        advice = f"Add one of those to the modifier's `where`, as in {example}."
    else:
        advice = (
            f"To take one where a patient has it, and keep the other patients too, add a line "
            f"such as prefer = {example} to the modifier."
        )
    return InputError(f"{text} {advice}")
