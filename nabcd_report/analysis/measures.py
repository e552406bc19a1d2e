"""The numbers that verdicts rest on. None depends on L, so one set serves every value of it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from nabcd_report.analysis.settings import Settings
from nabcd_report.stats.calibration import at_least_the_estimate, limit_per_unit_slope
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
    upper: Measure  # as a rule takes it, which is never below the estimate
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

    columns = {
        f"{measure}{end}": matrix(f"{measure}{end}")
        for measure in ("nabcd", "w1")
        for end in ("", "_lower", "_upper", "_upper_se")
    }
    iqr = columns["iqr"] = matrix("iqr")

    def limit(side: str) -> Measure:
        w1 = limit_per_unit_slope(columns, side, settings.bootstrap.interval)
        return Measure(w1, columns[f"nabcd_{side}"])

    estimate, upper = Measure(columns["w1"], columns["nabcd"]), limit("upper")
    strict = matrix("w1_strict")
    return Measures(
        modifiers,
        categorical,
        smallest=np.minimum(matrix("n_1"), matrix("n_2")),
        iqr=iqr,
        estimate=estimate,
        lower=limit("lower"),
        upper=Measure(
            at_least_the_estimate(upper.w1, estimate.w1),
            at_least_the_estimate(upper.nabcd, estimate.nabcd),
        ),
        upper_error=limit("upper_se"),
        strict=Measure(strict, normalise(strict, iqr)),
    )


def by_modifier_and_pair(column: Any, n_modifiers: int) -> Floats:
    """A column of the results, with one row a modifier."""
    if isinstance(column, pd.Series):
        column = column.to_numpy(dtype=np.float64, na_value=np.nan)
    return np.reshape(column, (n_modifiers, -1))
