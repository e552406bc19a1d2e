"""From a distance to its clinical meaning: benchmarks, Δmax and the formal rules."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nabcd_report._common.choices import IntervalMethod
from nabcd_report.stats.sample import ROUNDING_ERROR, Floats


@dataclass(frozen=True)
class Band:
    name: str
    start: float
    extent: str
    suggestion: str


BANDS = (
    Band("negligible", 0.0, "below 0.05", "Pooling can broadly be supported."),
    Band("small", 0.05, "0.05 to below 0.15", "Pooling is usually acceptable."),
    Band("moderate", 0.15, "0.15 to 0.30", "Clinical calibration is the next step."),
    Band("large", 0.30, "above 0.30", "Clinical calibration is indispensable."),
)


def is_below(value: ArrayLike, limit: ArrayLike) -> NDArray[np.bool_]:
    """Whether a value is strictly below a limit that is not negative. It is false for NaN.

    Rounded data can put a value exactly on a boundary, where the last bit must not pick its side.
    """
    below: NDArray[np.bool_] = np.less(value, np.multiply(limit, 1 - ROUNDING_ERROR))
    return below


def lies_below(value: float, limit: float) -> bool:
    """Do `is_below` for one number, at a tenth of the cost."""
    return bool(value < limit * (1 - ROUNDING_ERROR))


def benchmark(nabcd: float) -> str | None:
    negligible, small, moderate, large = BANDS
    if math.isnan(nabcd):
        return None
    if lies_below(nabcd, small.start):
        return negligible.name
    if lies_below(nabcd, moderate.start):
        return small.name
    return large.name if lies_below(large.start, nabcd) else moderate.name


def limit_per_unit_slope(
    nabcd_limit: ArrayLike, w1_limit: ArrayLike, iqr: ArrayLike, method: IntervalMethod
) -> Floats:
    """A confidence limit of Δmax at L = 1.

    The method rescales nABCD's limit. W1's own serves the robust interval, and wherever there is
    no nABCD: an IQR of 0, or a categorical modifier.
    """
    rescale = np.greater(iqr, 0) & (method != "robust")
    return np.where(rescale, 2 * np.multiply(iqr, nabcd_limit), w1_limit)
