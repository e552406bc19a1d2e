"""How many decimals each number gets. None may read as if it contradicted the verdict beside it."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.formatting import (
    NOT_ESTIMABLE,
    Printed,
    decimals_for,
    enough,
    exactly,
    fixed,
    in_column,
    with_interval,
)
from nabcd_report.stats.calibration import BANDS, is_below
from nabcd_report.stats.sample import ROUNDING_ERROR

AGAINST_THE_MARGIN = (
    "delta_max",
    "delta_max_upper",
    "delta_max_sum",
    "sum_of_limits",
)


def delta_max_decimals(view: Estimates, rows: pd.DataFrame) -> int:
    """One number for a table's Δmax, since all modifiers share its unit."""
    usual = view.usual_delta_max_decimals
    if not (margin := view.settings.margin):
        return usual
    values = rows.filter(AGAINST_THE_MARGIN).to_numpy().ravel().tolist()
    if "limit" in rows:  # with no L, it is nABCD's
        values += rows["limit"].where(rows["lipschitz"].notna()).tolist()
    comparisons: list[tuple[Printed, Printed]] = [(value, exactly(margin)) for value in values]
    return enough(usual, comparisons)


def delta_max_cell(row: Any, decimals: int) -> str:
    limits = row.delta_max_lower, row.delta_max_upper
    return with_interval(row.delta_max, *limits, decimals, in_column)


def score_decimals(scores: Iterable[float], least: int = 2) -> int:
    return enough(least, [(score, exactly(1)) for score in scores])


def failing_factor(factor: float) -> str:
    """Rounded up, so that the pool does fail with every L multiplied by what is printed.

    >>> failing_factor(1.2403), failing_factor(1.25), failing_factor(1.0043), failing_factor(0.996)
    ('1.25', '1.25', '1.005', '0.996')
    """
    if not math.isfinite(factor):
        return NOT_ESTIMABLE
    decimals = enough(2, [(factor, exactly(1)), (exactly(1), factor), (exactly(0), factor)])
    while True:
        rounded = math.ceil(factor * 10**decimals * (1 - ROUNDING_ERROR / 2)) / 10**decimals
        if rounded < 1 or not is_below(factor, 1):
            return fixed(rounded, decimals)
        decimals += 1


def threshold_decimals(view: Estimates, row: Any) -> int:
    threshold = exactly(view.settings.threshold)
    values = row.nabcd, row.nabcd_upper, row.limit
    return enough(distance_decimals(view, row), [(value, threshold) for value in values])


def beside_threshold(terms: Terms, nabcd: float) -> str:
    threshold = exactly(terms.settings.threshold)
    return fixed(nabcd, enough(terms.options.decimals, [(nabcd, threshold)]))


def benchmark_comparisons(nabcd: float) -> list[tuple[Printed, Printed]]:
    _, small, moderate, large = (exactly(band.start) for band in BANDS)
    return [(nabcd, small), (nabcd, moderate), (large, nabcd)]


def distance_decimals(view: Estimates, row: Any) -> int:
    """The user's, and more in the rare row that lies on the edge of a benchmark or a footnote."""
    return enough(
        view.options.decimals,
        [
            *benchmark_comparisons(row.nabcd),
            (row.nabcd_upper, exactly(view.settings.threshold)),
            (row.noise_floor, row.distance),
            (row.distance, row.distance_lower),
            (row.distance_upper, row.distance),
        ],
    )


def distance_cell(row: Any, decimals: int) -> str:
    return with_interval(row.distance, row.distance_lower, row.distance_upper, decimals)


def w1_decimals(view: Estimates, modifier: str, rows: pd.DataFrame) -> int:
    return view.options.decimals if modifier in view.categorical else decimals_for(rows["w1"])


def critical_slope(view: Estimates, row: Any) -> str:
    """L*, on the right side of every L that is printed for its modifier."""
    value = row.critical_lipschitz
    if not np.isfinite(value):
        return NOT_ESTIMABLE
    slopes = [exactly(float(f"{slope:.6g}")) for slope in view.grids.get(row.modifier, ())]
    return fixed(value, enough(decimals_for([value]), [(slope, value) for slope in slopes]))
