"""The numbers that verdicts rest on. None depends on L, so one set serves every value of it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from nabcd_report.analysis.settings import Settings
from nabcd_report.stats.calibration import limit_per_unit_slope
from nabcd_report.stats.distance import normalise
from nabcd_report.stats.sample import Floats


@dataclass(frozen=True, eq=False)
class Measure:
    """An estimate, a limit or an error, on both scales that a score can use."""

    w1: Floats  # Δmax at an L of 1
    nabcd: Floats


@dataclass(frozen=True, eq=False)
class Measures:
    """Each array has a row for each modifier and a column for each pair."""

    modifiers: list[str]
    categorical: list[str]
    smallest: Floats  # the patients with a value, in the region that has fewer
    iqr: Floats
    estimate: Measure
    lower: Measure
    upper: Measure
    upper_error: Measure  # Monte Carlo standard errors; NaN where they were not kept
    strict: Measure

    def with_strict(self, limits: Floats) -> Self:
        limits = limits.reshape(self.iqr.shape)
        return replace(self, strict=Measure(limits, normalise(limits, self.iqr)))


def measures_of(
    results: Any, modifiers: list[str], categorical: list[str], settings: Settings
) -> Measures:
    """From columns of the results. One that is absent counts as not estimated."""

    def matrix(column: str) -> Floats:
        if column not in results:
            return np.full_like(matrix("w1"), np.nan)
        return by_modifier_and_pair(results[column], len(modifiers))

    def limit(suffix: str) -> Measure:
        nabcd, w1 = matrix(f"nabcd_{suffix}"), matrix(f"w1_{suffix}")
        return Measure(limit_per_unit_slope(nabcd, w1, iqr, settings.bootstrap.interval), nabcd)

    iqr, strict = matrix("iqr"), matrix("w1_strict")
    return Measures(
        modifiers,
        categorical,
        smallest=np.minimum(matrix("n_1"), matrix("n_2")),
        iqr=iqr,
        estimate=Measure(matrix("w1"), matrix("nabcd")),
        lower=limit("lower"),
        upper=limit("upper"),
        upper_error=limit("upper_se"),
        strict=Measure(strict, normalise(strict, iqr)),
    )


def by_modifier_and_pair(column: Any, n_modifiers: int) -> Floats:
    """A column of the results, with one row a modifier."""
    if isinstance(column, pd.Series):
        column = column.to_numpy(dtype=np.float64, na_value=np.nan)
    return np.reshape(column, (n_modifiers, -1))
