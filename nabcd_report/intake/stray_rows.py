"""Rows that may not be the trial's patients: totals, notes and screen failures.

Both routes use these checks. A run refuses a total or a note, and `NABCD.fit` warns of it.
"""

import re
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from nabcd_report._common.cells import clean_label
from nabcd_report._common.text import TOTALS
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.keys import columns_with_role, texts_of
from nabcd_report.reading import roles

SCREEN_FAILURE = re.compile(r"(?i).*screen(ing)?[ _-]?fail.*|scrnfail")
OTHER_POPULATIONS = re.compile(r"(pprot|pps?|eff|enrl|mitt|comp\w*)f[ln]")
FLAGS_IN_ORDER = ("itt", "fas", "ran", "saf")  # how the names of the population flags begin


def total_or_note(rows: pd.DataFrame, region: object, labels: pd.Series) -> str | None:
    """Describe a row whose region is a word for a total, or which holds nothing but its region."""
    for label, n_rows in labels[labels != ""].value_counts().items():
        is_total = label.casefold() in TOTALS
        if n_rows != 1 and not is_total:
            continue
        number, cells = next(rows[(labels == label).to_numpy()].drop(columns=[region]).iterrows())
        is_filled = any(not pd.api.types.is_scalar(cell) or clean_label(cell) for cell in cells)
        if is_total or not is_filled:
            return (
                f"Row {number} looks like a total or a note, not a patient: its region is "
                f"{label[:60]!r}."
            )
    return None


def without_a_subject(ids: pd.Series, column: str) -> str | None:
    """Describe the first row whose id is blank, or is a word for a total."""
    strays = ids.index[ids.map(str.casefold).isin(["", *TOTALS])]
    return f"Row {strays[0]} names no subject in column {column!r}." if len(strays) else None


def of_population(
    rows: pd.DataFrame, value_labels: Mapping[str, Mapping[str, str]], filters: Iterable[str] = ()
) -> Iterator[Doubt]:
    """Find screen failures, and others who were never part of the trial. One sign is enough."""
    has_filter = roles.with_role(filters, roles.POPULATION, OTHER_POPULATIONS)
    if not has_filter and (outside := _outside_the_population(rows)):
        yield outside
        return
    for name in columns_with_role(rows, roles.ARM):
        labels = value_labels.get(name, {})
        for code, n_patients in texts_of(rows[name]).value_counts().items():
            if SCREEN_FAILURE.fullmatch(arm := labels.get(code, code)):
                finding = f"{name} is {arm!r} in {n_patients:,} of the patients analysed."
                yield Doubt(Concern.SCREEN_FAILURES, finding)
                return


def _outside_the_population(rows: pd.DataFrame) -> Doubt | None:
    """Check the first flag in use. If everyone is in the ITT set, none is a screen failure."""
    names = columns_with_role(rows, roles.POPULATION)
    for name in sorted(names, key=lambda name: FLAGS_IN_ORDER.index(roles.plain(name)[:3])):
        flags = texts_of(rows[name])
        present = set(flags.unique())
        if not (yes := next((word for word in roles.YES if word in present), None)):
            continue
        if not (n_outside := int((~flags.isin(roles.YES)).sum())):
            return None
        finding = (
            f"{name} is not {yes} in {n_outside:,} of the {len(rows):,} patients analysed, "
            "who may be screen failures. No population was selected."
        )
        return Doubt(Concern.OUTSIDE_POPULATION, finding, name, yes)
    return None
