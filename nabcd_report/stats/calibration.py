"""From a distance to its clinical meaning: benchmarks, Δmax and the formal rules."""

import math
from dataclasses import dataclass
from typing import Any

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


def upper_is_astray(results: Any) -> NDArray[np.bool_]:
    """Tell for each row of results whether the distance's upper limit is below its estimate."""
    by_nabcd = is_below(results["nabcd_upper"], results["nabcd"])
    by_w1 = is_below(results["w1_upper"], results["w1"])
    return np.where(np.isnan(results["nabcd"]), by_w1, by_nabcd)


def rescales_nabcd(results: Any, method: IntervalMethod) -> NDArray[np.bool_]:
    """Tell for each row of results whether the limits of Δmax are those of nABCD, rescaled.

    That is the method's formula. W1's own limits serve the robust interval, and wherever there is
    no nABCD. They also serve where the IQR jumps so between resamples that the rescaled upper
    limit would be below the estimate.
    """
    has_nabcd = np.asarray(results["iqr"]) > 0
    return has_nabcd & ~upper_is_astray(results) & (method != "robust")


def limit_per_unit_slope(results: Any, side: str, method: IntervalMethod) -> Floats:
    """Return the "lower" or "upper" confidence limit of Δmax at L = 1, or "upper_se"."""
    rescaled = 2 * np.multiply(results["iqr"], results[f"nabcd_{side}"])
    limits: Floats = np.where(rescales_nabcd(results, method), rescaled, results[f"w1_{side}"])
    return limits


def at_least_the_estimate(upper: ArrayLike, estimate: ArrayLike) -> Floats:
    """Return what a rule compares, so that no estimate at or above a boundary can pass it."""
    compared: Floats = np.where(is_below(upper, estimate), estimate, upper)
    return compared
