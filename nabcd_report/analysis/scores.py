"""Each pair's pooling score over all the modifiers. It passes below 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.settings import Settings
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.sample import Floats, Ints

BORDERLINE_ERRORS = 3


@dataclass(frozen=True, eq=False)
class Scores:
    """One value a pair, in the order of the results."""

    score: Floats  # infinite if the pair cannot be assessed
    modifier: list[str | None]  # that sets the score; of a sum, its largest term
    error: Floats  # Monte Carlo standard error
    fails: NDArray[np.bool_]  # on those modifiers that can be assessed
    on_margin: Floats  # the part of the score that is proportional to L; NaN if there is none
    on_threshold: Floats  # the part that is not
    by_upper: Floats
    by_estimate: Floats  # finite for a small region too

    @property
    def passes(self) -> NDArray[np.bool_]:
        return is_below(self.score, 1)

    @property
    def borderline(self) -> pd.arrays.BooleanArray:
        """Missing only in a model that release 1 fitted, which kept no Monte Carlo errors."""
        near = (np.abs(self.score - 1) <= BORDERLINE_ERRORS * self.error) & (self.error > 0)
        return pd.arrays.BooleanArray(near, np.isnan(self.error) & np.isfinite(self.score))


def scored_by_margin(modifier: str, settings: Settings) -> bool:
    return modifier in settings.lipschitz and settings.margin is not None


def takes_part(modifier: str, patients: Patients, settings: Settings) -> bool:
    """A categorical modifier has no nABCD, so only Δmax against a margin can score it."""
    return modifier not in patients.categories or scored_by_margin(modifier, settings)


def by_modifier_and_pair(column: Any, patients: Patients) -> Floats:
    """A column of the results, with one row a modifier."""
    if isinstance(column, pd.Series):
        column = column.to_numpy(dtype=np.float64, na_value=np.nan)
    return np.reshape(column, (len(patients.samples), -1))


def score_pairs(results: Any, errors: Any, patients: Patients, settings: Settings) -> Scores:
    """`errors` has the Monte Carlo errors of the columns `nabcd_upper` and `delta_max_upper`."""
    names = list(patients.samples)
    by_margin = np.array([scored_by_margin(name, settings) for name in names])
    part = np.array([takes_part(name, patients, settings) for name in names])
    summed = by_margin & (settings.combine == "sum")

    def scaled(table: Any, suffix: str) -> Floats:
        delta_max, nabcd = (
            by_modifier_and_pair(table[name + suffix], patients) for name in ("delta_max", "nabcd")
        )
        margin = settings.margin or np.nan
        return np.where(by_margin[:, None], delta_max / margin, nabcd / settings.threshold)

    def terms(basis: PoolOn) -> Floats:
        """Infinite where a modifier cannot be assessed, and −∞ where it takes no part."""
        values = scaled(results, "_upper" if basis == "upper" else "")
        return np.where(part[:, None], np.where(np.isnan(values), np.inf, values), -np.inf)

    def combined(values: Floats) -> Floats:
        return np.where(summed[:, None], values[summed].sum(axis=0), values)

    def largest(values: Floats, rows: NDArray[np.bool_], default: float) -> Floats:
        return combined(values)[rows].max(axis=0) if rows.any() else np.full(len(pairs), default)

    sizes = np.minimum(*(by_modifier_and_pair(results[n], patients) for n in ("n_1", "n_2")))
    too_small = (sizes < settings.bootstrap.min_region_size) & part[:, None]
    deciding = np.where(too_small, np.inf, terms(settings.pool_on))
    pairs = np.arange(deciding.shape[1])
    score = largest(deciding, part, np.inf)
    setter: Ints = np.where(combined(deciding) == score, deciding, -np.inf).argmax(axis=0)
    # Each modifier has random streams of its own, so the variances of a sum's terms add.
    variances = combined(scaled(errors, "_upper") ** 2)
    error = np.sqrt(variances[setter, pairs])
    # A noisier modifier just below the largest can fail a pair too.
    highest = np.fmax.reduce(combined(deciding) + BORDERLINE_ERRORS * np.sqrt(variances), axis=0)
    reach = (highest - np.where(score < 1, score, np.nan)) / BORDERLINE_ERRORS
    error = np.fmax(error, reach)
    known = largest(np.where(deciding == np.inf, 0, deciding), part, 0)
    return Scores(
        score,
        [names[row] if part.any() else None for row in setter],
        np.where(np.isinf(score), np.nan, error if settings.pool_on == "upper" else 0.0),
        ~is_below(known, 1),
        largest(deciding, by_margin, np.nan),
        largest(deciding, part & ~by_margin, np.nan),
        largest(terms("upper"), part, np.inf),
        largest(terms("estimate"), part, np.inf),
    )


def square(by_pair: Any, n_regions: int) -> Any:
    """A region × region matrix from one value per pair, in the order of the results."""
    matrix = np.zeros((n_regions, n_regions), dtype=by_pair.dtype)
    upper = np.triu_indices(n_regions, 1)
    matrix[upper] = matrix.T[upper] = by_pair
    return matrix
