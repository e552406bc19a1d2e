"""A forest plot's rows, checked, as effects on the scale on which they add."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nabcd_report._common.cells import label_of, numbers_of
from nabcd_report._common.choices import EffectScale
from nabcd_report._common.frames import category_codes
from nabcd_report._common.ratios import heads_logs, heads_ratios, in_words
from nabcd_report._common.text import is_like_a_total
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.intake.oddities import warn_of_labels
from nabcd_report.stats.sample import Floats

LIKE_A_LIMIT = re.compile(r"(?i)(?<![a-z])(low(er)?|high|upper|lo|hi|[lu]c?l|[lu]ci|ci)(?![a-z])")
WORDS = re.compile(r"[^\W\d_]{2}|[<>≤≥]")  # that may name a subgroup


@dataclass(frozen=True)
class Subgroups:
    names: list[str]  # as the plot has them, or else each one's value of the modifier
    levels: list[str]  # those values, as text
    values: Floats  # the same as numbers; for categories, codes
    effects: Floats  # logs, if they were ratios
    widths: Floats | None  # of their intervals


def subgroups_of(
    levels: pd.Series,
    effects: pd.Series,
    limits: list[pd.Series],
    others: pd.DataFrame,
    categorical: bool,
    scale: EffectScale | None,
) -> Subgroups:
    """`limits` are the lower and the upper, or none. `others` are the remaining columns."""
    _doubt_headings(str(effects.name), [] if limits else list(map(str, others)), scale)
    texts = [column.map(label_of, na_action="ignore") for _, column in others.items()]
    texts = [column for column in texts if any(map(WORDS.search, column.dropna()))]
    _doubt_totals([levels, *texts])
    numbers = [numbers_of(each, "Give each as a plain number.") for each in (effects, *limits)]
    fix = "Give each subgroup's mean or midpoint, or treat the modifier as categorical."
    values = category_codes(levels)[0] if categorical else numbers_of(levels, fix)
    for column, own in zip((levels, effects, *limits), (values, *numbers), strict=True):
        if len(gaps := np.flatnonzero(np.isnan(own))):
            raise InputError(f"Row {levels.index[gaps[0]]} lacks its {column.name}. Fill it in.")
    if len(values) < 2 or len(set(values)) < len(values):
        raise InputError(
            f"Give at least two subgroups, each with its own value of {levels.name!r}."
        )
    if categorical:
        warn_of_labels(str(levels.name), levels)
    if limits:
        _check_limits(levels.index, *numbers)
    if scale == "ratio":
        numbers = [_logs(*each) for each in zip((effects, *limits), numbers, strict=True)]
    names = next((each for each in texts if each.is_unique and each.notna().all()), levels)
    return Subgroups(
        list(map(label_of, levels if categorical else names)),
        list(map(label_of, levels)),
        values,
        numbers[0],
        numbers[2] - numbers[1] if limits else None,
    )


def _doubt_headings(effect: str, unused: list[str], scale: EffectScale | None) -> None:
    if scale is None and heads_ratios(effect):
        warn(
            f"The column {effect!r} is named like a ratio, but was read as differences. State "
            "effect_scale, or --effect-scale, as 'ratio' or 'difference'."
        )
    if scale == "ratio" and heads_logs(effect):
        warn(
            f"The column {effect!r} is named like a log, but was read as ratios, and their logs "
            "were taken. For logs, make effect_scale 'difference'."
        )
    if limits := [name for name in unused if LIKE_A_LIMIT.search(in_words(name))]:
        warn(
            f"The columns {quoted(limits)} look like confidence limits, but were not used, so L "
            "makes no allowance for sampling error. Name them as lower and upper, or --lower and "
            "--upper."
        )


def _doubt_totals(columns: list[pd.Series]) -> None:
    for column in columns:
        for row, cell in column.items():
            if is_like_a_total(label_of(cell)):
                warn(
                    f"Row {row} is named {label_of(cell)!r}, like a total, but was used as a "
                    "subgroup. Subgroups must share no patients: keep one modifier's rows, and no "
                    "row for all patients."
                )
                return


def _check_limits(rows: pd.Index, effects: Floats, lower: Floats, upper: Floats) -> None:
    for row, effect, low, high in zip(rows, effects, lower, upper, strict=True):
        if not low <= effect <= high:
            raise InputError(
                f"In row {row}, the estimate {effect:g} lies outside its limits, {low:g} to "
                f"{high:g}. Check the row, and which column is the lower limit."
            )
        if low == high:
            raise InputError(f"In row {row}, both limits are {low:g}. Give them with more digits.")


def _logs(column: pd.Series, ratios: Floats) -> Floats:
    if len(wrong := np.flatnonzero(ratios <= 0)):
        raise InputError(
            f"In row {column.index[wrong[0]]}, {column.name} is {ratios[wrong[0]]:g}, but a ratio "
            "is above 0. Give ratios and not their logs, with more digits if one was rounded to 0."
        )
    return np.log(ratios)
