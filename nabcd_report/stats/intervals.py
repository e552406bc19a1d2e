"""Confidence limits and the noise floor, from a pair's resamples."""

import math
from dataclasses import dataclass

import numpy as np

from nabcd_report._common.choices import IntervalMethod
from nabcd_report.stats.bootstrap import Resamples
from nabcd_report.stats.distance import Pair, normalise
from nabcd_report.stats.jackknife import accelerations
from nabcd_report.stats.sample import ROUNDING_ERROR, Floats

NOISE_FLOOR_LEVEL = 0.95
ERROR_WINDOW = 2  # standard deviations of a limit's rank, to each side of it
HEAVY_TIES = 0.05  # the share of a pair's patients who have a quartile's value


@dataclass(frozen=True)
class Limits:
    """NaN stands for a limit that does not apply or cannot be estimated."""

    nabcd_lower: float = np.nan
    nabcd_upper: float = np.nan
    w1_lower: float = np.nan
    w1_upper: float = np.nan
    # The Monte Carlo standard errors of the upper limits.
    nabcd_upper_se: float = np.nan
    w1_upper_se: float = np.nan


def limits(pair: Pair, resamples: Resamples, method: IntervalMethod, level: float) -> Limits:
    tails = [(1 - level) / 2, (1 + level) / 2]
    w1, nabcd = pair.w1, pair.nabcd
    resampled_nabcd = normalise(resamples.w1, resamples.iqr)
    accelerated = accelerations(pair) if method == "bca" else (None, None)
    w1_lower, w1_upper, w1_error = _interval(resamples.w1, w1, accelerated[0], tails)
    nabcd_lower, nabcd_upper, error = _interval(resampled_nabcd, nabcd, accelerated[1], tails)
    if method == "robust":
        excess = _quantile(_sorted(resamples.excess), tails[1])
        inflated = _quantile(_sorted(normalise(w1 + resamples.excess, resamples.iqr)), tails[1])
        w1_lower = float(np.maximum(0, w1 - excess))
        nabcd_lower = float(np.maximum(0, 2 * nabcd - inflated))
        if pair.share_tied_at_quartile >= HEAVY_TIES:
            # The IQR then moves in jumps, and reflecting a jump about the estimate points the
            # limit the wrong way. Allow for the largest plausible IQR instead.
            widest = _quantile(_sorted(resamples.iqr), tails[1])
            nabcd_lower = float(np.minimum(nabcd_lower, normalise(w1_lower, widest)))
    if math.isnan(nabcd):
        return Limits(w1_lower=w1_lower, w1_upper=w1_upper, w1_upper_se=w1_error)
    return Limits(nabcd_lower, nabcd_upper, w1_lower, w1_upper, error, w1_error)


def noise_floor(pair: Pair, resamples: Resamples) -> float:
    """On the scale of nABCD, or of the total variation distance for a categorical modifier."""
    rank = int(NOISE_FLOOR_LEVEL * (len(resamples.noise) - 1))
    ordered = np.partition(resamples.noise, rank)
    ordered[rank:].sort()  # all that the quantile looks at
    area = _quantile(ordered, NOISE_FLOOR_LEVEL)
    return area if pair.categorical else area / (2 * pair.iqr or np.nan)


def _interval(
    resampled: Floats, estimate: float, acceleration: float | None, tails: list[float]
) -> tuple[float, float, float]:
    """The limits, and the Monte Carlo standard error of the upper one.

    The share of the resamples below a true quantile is binomial. The order statistics around the
    limit turn that share's standard deviation into the limit's.
    """
    usable = _sorted(resampled)
    variance = 0.0
    if acceleration is not None:
        tails, variance = _bca_tails(usable, estimate, acceleration, tails)
    if not len(usable) or math.isnan(sum(tails)):
        return np.nan, np.nan, np.nan
    spread = (tails[1] * (1 - tails[1]) / len(usable) + variance) ** 0.5
    window = max(tails[1] - ERROR_WINDOW * spread, 0), min(tails[1] + ERROR_WINDOW * spread, 1)
    lower, upper, below, above = (_quantile(usable, each) for each in (*tails, *window))
    return lower, upper, (above - below) * spread / ((window[1] - window[0]) or 1)


def _bca_tails(
    usable: Floats, estimate: float, acceleration: float, tails: list[float]
) -> tuple[list[float], float]:
    """The tail probabilities after correction for bias and skew; NaN where there are none.

    With them, the variance that the upper one gains because the bias comes from the resamples.
    """
    from scipy.special import ndtr, ndtri  # a fifth of a second that other intervals are spared

    # With tied data many resamples equal the estimate. They count half, whatever their rounding.
    equal = np.isclose(usable, estimate, rtol=ROUNDING_ERROR, atol=0)
    below = ((usable < estimate) & ~equal).sum() + equal.sum() / 2
    if not 0 < below < len(usable):
        return [np.nan] * 2, np.nan
    share = below / len(usable)
    bias = ndtri(share)
    shifted = bias + ndtri(tails)
    stretch = 1 - acceleration * shifted
    stretch = np.where(stretch > 0, stretch, np.nan)
    corrected = bias + shifted / stretch
    slope = (1 + stretch[1] ** -2) * np.exp((bias**2 - corrected[1] ** 2) / 2)
    return ndtr(corrected).tolist(), float(slope**2 * share * (1 - share) / len(usable))


def _sorted(resampled: Floats) -> Floats:
    """The defined values, in order."""
    ordered = np.sort(resampled)
    return ordered[: np.searchsorted(ordered, np.nan)] if math.isnan(ordered[-1]) else ordered


def _quantile(ordered: Floats, probability: float) -> float:
    """Type 7, at a hundredth of the cost of `np.nanquantile`."""
    if not len(ordered):
        return np.nan
    position = probability * (len(ordered) - 1)
    rank = int(position)
    below, above = ordered.item(rank), ordered.item(min(rank + 1, len(ordered) - 1))
    return (above - below) * (position - rank) + below
