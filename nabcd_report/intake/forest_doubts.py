"""Warnings that a forest plot was misread, so that its L may be too small."""

import math
import re

import numpy as np
import pandas as pd

from nabcd_report._common.cells import half_a_unit, label_of
from nabcd_report._common.choices import EffectScale
from nabcd_report._common.ratios import LARGEST_USUAL_RATIO, heads_logs
from nabcd_report._common.text import is_like_a_total, open_at_one_end
from nabcd_report.errors import quoted, warn

FROM_EFFICACY = "For an efficacy, give 1 − VE as a ratio: 94% (89 to 97) is 0.06 (0.03 to 0.11)."
STATE_THE_SCALE = "State effect_scale, or --effect-scale, as 'ratio' or 'difference'."
IF_IT_FITS = {
    "differences": "If they are differences or logs, make effect_scale 'difference'.",
    "ratios": "If they are ratios, make effect_scale 'ratio', or give --effect-scale ratio.",
    "efficacies": FROM_EFFICACY,
}
OR_SCORE_INTERVALS = (
    "Score intervals of large risk differences have that shape too, and if these are such "
    "differences, L stands."
)
AMOUNT = re.compile(r"\d+(?:[.,]\d+)?")
PERCENTAGE = re.compile(rf"({AMOUNT.pattern})\s*[%％]")
LOWEST_LEVEL = 80  # a lower percentage in a heading means something else


def doubt_names(columns: list[pd.Series]) -> None:
    fix = "Subgroups must share no patients: keep one modifier's rows, from one way of cutting it."
    for column in columns:
        names = list(map(label_of, column))
        if totals := list(filter(is_like_a_total, names)):
            warn(f"The row {totals[0]!r} is named like a total, but was used as a subgroup. {fix}")
        if nested := open_at_one_end(names):
            warn(f"The rows {quoted(nested)} are open at the same end, so they overlap. {fix}")


def doubt_scale(effects: pd.Series, spread: list[pd.Series], scale: EffectScale | None) -> None:
    """Ask for a scale that is not stated, and doubt one that the table does not bear out.

    `spread` is both limits, the standard errors or nothing.
    """
    heading, limits = str(effects.name), spread if len(spread) == 2 else []
    if not spread:
        warn(
            "No confidence limits were given, so L ignores sampling error, and may be far too "
            "small. Name them with --lower and --upper, or the standard errors with --se."
        )
    # A ratio's lower limit may have been rounded to 0.
    if scale is None and all((column >= 0).all() for column in (effects, *limits)):
        warn(
            f"No value of {heading!r} is below 0, so they could be ratios, but they were read "
            f"as differences. {STATE_THE_SCALE}"
        )

    read_as = "ratios" if scale == "ratio" else "differences"
    shapes = _shapes_of_intervals(effects, *limits) if limits else list(IF_IT_FITS)
    if read_as not in shapes:
        # The plainest is named, since small numbers fit as efficacies if they fit as differences.
        advice = f"{IF_IT_FITS[shapes[0]]} Otherwise, check the rows for a typing error."
        if (read_as, shapes[0]) == ("differences", "efficacies"):
            advice = f"{OR_SCORE_INTERVALS} {FROM_EFFICACY}"
        warn(
            f"The intervals of {heading!r} have the shape of {shapes[0]}, but were read as "
            f"{read_as}, so L may be wrong. {advice}"
        )
    elif scale == "ratio" and effects.min() > LARGEST_USUAL_RATIO and "efficacies" in shapes:
        warn(f"The ratios in {heading!r} look like percentages. {FROM_EFFICACY}")
    elif scale == "ratio" and heads_logs(heading):
        warn(
            f"The column {heading!r} is named like a log, but was read as ratios, and their logs "
            "were taken. For logs, make effect_scale 'difference'."
        )


def _shapes_of_intervals(effects: pd.Series, lower: pd.Series, upper: pd.Series) -> list[str]:
    """List the scales on which the estimates lie midway between their limits, but for rounding."""
    midpoints = {"differences": (lower + upper) / 2}
    if lower.min() > 0:
        midpoints["ratios"] = np.sqrt(lower * upper)
    whole = 1 if upper.max() <= 1 else 100
    if upper.max() <= whole:
        midpoints["efficacies"] = whole - np.sqrt((whole - lower) * (whole - upper))
    misses = {name: abs(middle - effects).sum() for name, middle in midpoints.items()}
    rounding = len(effects) * half_a_unit([*effects, *lower, *upper])
    return [name for name, miss in misses.items() if miss <= 2 * min(misses.values()) + rounding]


def doubt_level(captions: list[str], limits: list[str], confidence_level: float) -> None:
    """Warn if the table states another confidence level than the one that was used.

    `limits` are those columns' headings, which may state a level with no percent sign.
    """
    in_limits = [_as_number(text) for heading in limits for text in AMOUNT.findall(heading)]
    if len(in_limits) == 2 and math.isclose(sum(in_limits), 100):  # R's "2.5 %" and "97.5 %"
        in_limits = [in_limits[1] - in_limits[0]]
    stated = in_limits + [
        _as_number(text) for each in captions for text in PERCENTAGE.findall(each)
    ]
    used = 100 * confidence_level
    if other := [x for x in stated if LOWEST_LEVEL <= x < 100 and not math.isclose(x, used)]:
        warn(
            f"The table states a level of {other[0]:g}%, but its limits were read as {used:g}% "
            f"ones. If they are not, make confidence_level, or --confidence-level, "
            f"{other[0] / 100:g}."
        )


def _as_number(text: str) -> float:
    return float(text.replace(",", "."))
