"""A forest plot's rows, checked, as effects on the scale on which they add."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from nabcd_report._common.cells import label_of, numbers_of, stated_mark
from nabcd_report._common.choices import EffectScale
from nabcd_report._common.frames import category_codes
from nabcd_report.errors import InputError, warn
from nabcd_report.intake import forest_doubts
from nabcd_report.intake.oddities import warn_of_labels
from nabcd_report.reading.columns import marks_shown
from nabcd_report.stats.sample import Floats

WORDS = re.compile(r"[^\W\d_]{2}|[<>≤≥]|\d\+")  # that may name a subgroup
P_VALUE = re.compile(r"(?i)\s*(p\s*)?[<>≤=]?\s*([01]?[.,]\d+(e-\d+)?|1)\s*([a-z]|[*†‡§]*)\s*")
LEAVE_OUT = (
    "If the row is a heading, a reference or not estimable, leave it out: delete it, or list the "
    "rows to keep with --where COLUMN=A,B."
)
WITH_SE = "Put a standard error in a column of its own, and name that column with --se."
# Journals' dashes and raised points, and full-width forms.
AS_TYPED = str.maketrans(
    dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("·•∙⋅・", ".")
    | {"〜": "~"}
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
)
FIGURE = r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)"
WITH_INTERVAL = re.compile(
    rf"""\s* (?P<effect>{FIGURE}) \s*%?\s* [(\[]\s*
    (?P<level>[\d.,]+\s*%\s*[a-z]+[,:]?\s*)?
    (?P<lower>{FIGURE}) (?:\s*%)?
    (?:\s*(?:to|[,;:~])\s* | \s*-\s+ | -)  # in "-8 -2", the dash could be a sign
    (?P<upper>{FIGURE}) \s*%?\s* [)\]] [\s*†‡§¶]*""",
    re.VERBOSE | re.IGNORECASE,
)
ONE_NUMBER = re.compile(r"\d+,\d+")
TWO_READINGS = re.compile(r"([-+]?\d+),(0|[1-9]\d*),(\d+)")  # "0,62,1" is 0,62 to 1, or 0 to 62,1
NEAR_THE_CENTRE = 0.25  # of an interval's width


@dataclass(frozen=True)
class Subgroups:
    names: list[str]  # as the plot has them, or else each one's value of the modifier
    levels: list[str]  # those values, as text
    values: Floats  # the same as numbers; for categories, codes
    effects: Floats  # logs, if they were ratios
    errors: Floats | None  # the standard errors of those


def subgroups_of(
    levels: pd.Series,
    effects: pd.Series,
    spread: list[pd.Series],
    others: pd.DataFrame,
    categorical: bool,
    scale: EffectScale | None,
    confidence_level: float,
) -> Subgroups:
    """Check a forest plot's columns, and put its effects on the scale on which they add.

    `spread` is both limits, the standard errors or nothing. `others` are the other columns.
    """
    texts = [column.map(label_of, na_action="ignore") for _, column in others.items()]
    texts = [column for column in texts if _may_name_subgroups(column.dropna())]
    forest_doubts.doubt_names([levels, *texts])
    (estimates, *widths), captions = _numbers(effects, spread)
    fix = f"Give each subgroup's mean, or else midpoint, or treat it as categorical. {LEAVE_OUT}"
    values = category_codes(levels)[0] if categorical else numbers_of(levels, fix)
    _check_filled(levels, values)
    if len(values) < 2 or len(set(values)) < len(values):
        raise InputError(
            f"Give at least two subgroups, each with its own value of {levels.name!r}."
        )
    if categorical:
        warn_of_labels(str(levels.name), levels)

    added, errors = _as_added(estimates, scale), None
    if len(widths) == 2:
        _check_limits(estimates, *widths)
        lower, upper = (_as_added(each, scale) for each in widths)
        errors = (upper - lower) / (2 * stats.norm.ppf((1 + confidence_level) / 2))
        forest_doubts.doubt_level(captions, [str(each.name) for each in spread], confidence_level)
    elif widths:
        errors = _above_zero(widths[0], f"a standard error is above 0. {LEAVE_OUT}")
    forest_doubts.doubt_scale(estimates, widths, scale)
    names = next((each for each in texts if each.is_unique and each.notna().all()), levels)
    return Subgroups(
        list(map(label_of, levels if categorical else names)),
        list(map(label_of, levels)),
        values,
        added,
        errors,
    )


def _may_name_subgroups(cells: pd.Series) -> bool:
    figures = [cell.translate(AS_TYPED) for cell in cells if any(map(str.isdigit, cell))]
    are_p_values = bool(figures) and all(map(P_VALUE.fullmatch, figures))
    return any(map(WORDS.search, cells)) and not are_p_values


def _numbers(effects: pd.Series, spread: list[pd.Series]) -> tuple[list[pd.Series], list[str]]:
    """Return the estimates and their spread, and the texts that may state a confidence level."""
    fix = (
        "Give a plain number, or an effect with its interval as in 0.7 (0.5 to 0.9). "
        f"{WITH_SE} {LEAVE_OUT}"
    )
    columns, captions, decimal = [effects, *spread], [str(effects.name)], None
    found = [WITH_INTERVAL.fullmatch(str(cell).translate(AS_TYPED)) for cell in effects]
    if cells := [each for each in found if each]:
        if spread:
            raise InputError(
                f"{effects.name!r} holds the limits too. Leave out lower, upper and se."
            )
        if None in found:
            row = found.index(None)
            raise InputError(
                f"Row {effects.index[row]} of {effects.name!r} has no estimate with an interval, "
                f"as other rows have. Write it as in 0.7 (0.5 to 0.9). {LEAVE_OUT}"
            )
        columns = [
            pd.Series([each[part] for each in cells], effects.index, name=effects.name)
            for part in ("effect", "lower", "upper")
        ]
        captions += [each["level"] for each in cells if each["level"]]
        shown = "," if marks_shown(pd.concat(columns)) == {","} else "."
        decimal = stated_mark(effects) or shown
        fix = (
            f"Use one decimal mark throughout, and no thousands mark. It was read as {decimal!r}, "
            "and --decimal states it."
        )
    numbers = []
    for column in columns:
        own = numbers_of(column, fix, decimal)
        _check_filled(column, own)
        numbers.append(pd.Series(own, column.index, name=column.name))
    if decimal == ",":
        _check_commas(cells, numbers[0])
    return numbers, captions


def _check_commas(cells: list[re.Match[str]], estimates: pd.Series) -> None:
    """Check that the decimal commas in each bracket can be told from a comma between limits."""
    in_brackets = [cell.string[cell.start("lower") : cell.end("upper")] for cell in cells]
    if all(map(ONE_NUMBER.fullmatch, in_brackets)):  # as in "2,4 (2,3)"
        raise InputError(
            f"{estimates.name!r} has decimal commas, so {cells[0][0].strip()!r} does not show two "
            f"limits. {WITH_SE} If the brackets hold limits, write them as in (2,1 to 2,7)."
        )
    for cell, text, estimate in zip(cells, in_brackets, estimates, strict=True):
        if not (parts := TWO_READINGS.fullmatch(text)):
            continue
        first, middle, last = parts.groups()
        as_read = _off_centre(estimate, float(f"{first}.{middle}"), float(last))
        otherwise = _off_centre(estimate, float(first), float(f"{middle}.{last}"))
        unclear = (
            f"{estimates.name!r} has decimal commas, so the limits in {cell[0].strip()!r} could be "
            f"({first} to {middle},{last}) or ({first},{middle} to {last})."
        )
        if otherwise < as_read:
            raise InputError(f"{unclear} Write them in one of those ways.")
        if otherwise < NEAR_THE_CENTRE:
            warn(
                f"{unclear} They were read in the second way. Write them in the way that is meant."
            )


def _off_centre(estimate: float, lower: float, upper: float) -> float:
    """Return how far an estimate lies from the middle of its interval, as a share of the width.

    The plain scale or the log scale is taken, whichever puts it nearer.
    """
    if not lower <= estimate <= upper or lower == upper:
        return math.inf
    places = [(estimate - lower) / (upper - lower)]
    if lower > 0:
        places.append(math.log(estimate / lower) / math.log(upper / lower))
    return min(abs(place - 0.5) for place in places)


def _check_filled(column: pd.Series, numbers: Floats) -> None:
    if len(gaps := np.flatnonzero(np.isnan(numbers))):
        raise InputError(
            f"Row {column.index[gaps[0]]} lacks its {column.name}. Fill it in. {LEAVE_OUT}"
        )


def _check_limits(effects: pd.Series, lower: pd.Series, upper: pd.Series) -> None:
    for row, effect, low, high in zip(effects.index, effects, lower, upper, strict=True):
        if not low <= effect <= high:
            raise InputError(
                f"In row {row}, the estimate {effect:g} lies outside its limits, {low:g} to "
                f"{high:g}. Check the row, and that the lower limit is the smaller."
            )
        if low == high:
            raise InputError(
                f"In row {row}, both limits are {low:g}. Give them with more digits. {LEAVE_OUT}"
            )


def _as_added(column: pd.Series, scale: EffectScale | None) -> Floats:
    if scale != "ratio":
        return np.asarray(column)
    why = (
        "a ratio is above 0. Give ratios and not their logs or efficacies, with more digits if one "
        f"was rounded to 0. {forest_doubts.FROM_EFFICACY} An arm with no events gives no log "
        "ratio: merge that subgroup with a neighbour, or leave it out."
    )
    return np.log(_above_zero(column, why))


def _above_zero(column: pd.Series, why: str) -> Floats:
    if len(wrong := column[column <= 0]):
        raise InputError(f"In row {wrong.index[0]}, {column.name} has {wrong.iloc[0]:g}, but {why}")
    return np.asarray(column)
