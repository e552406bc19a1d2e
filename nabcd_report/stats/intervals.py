"""Confidence limits and the noise floor, from a pair's resamples."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from nabcd_report._common.choices import IntervalMethod
from nabcd_report.stats.bootstrap import Resamples
from nabcd_report.stats.distance import Pair, normalise
from nabcd_report.stats.jackknife import accelerations
from nabcd_report.stats.sample import ROUNDING_ERROR, Floats

NOISE_FLOOR_LEVEL = 0.95
HEAVY_TIES = 0.05  # the share of a pair's patients who have a quartile's value


@dataclass(frozen=True)
class Limits:
    """NaN stands for a limit that does not apply or cannot be estimated."""

    nabcd_lower: float = np.nan
    nabcd_upper: float = np.nan
    w1_lower: float = np.nan
    w1_upper: float = np.nan


def limits(pair: Pair, resamples: Resamples, method: IntervalMethod, level: float) -> Limits:
    tails = np.array([(1 - level) / 2, (1 + level) / 2])
    w1 = pair.w1
    nabcd = float(normalise(w1, pair.iqr))
    resampled_nabcd = normalise(resamples.w1, resamples.iqr)
    w1_tails = nabcd_tails = tails
    if method == "bca":
        w1_acceleration, nabcd_acceleration = accelerations(pair)
        w1_tails = _bca_tails(resamples.w1, w1, w1_acceleration, tails)
        nabcd_tails = _bca_tails(resampled_nabcd, nabcd, nabcd_acceleration, tails)
    w1_lower, w1_upper = _quantiles(resamples.w1, w1_tails)
    nabcd_lower, nabcd_upper = _quantiles(resampled_nabcd, nabcd_tails)
    if method == "robust":
        (excess,) = _quantiles(resamples.excess, tails[1:])
        (inflated,) = _quantiles(normalise(w1 + resamples.excess, resamples.iqr), tails[1:])
        w1_lower = float(np.maximum(0, w1 - excess))
        nabcd_lower = float(np.maximum(0, 2 * nabcd - inflated))
        if pair.share_tied_at_quartile >= HEAVY_TIES:
            # The IQR then moves in jumps, and reflecting a jump about the estimate points the
            # limit the wrong way. Allow for the largest plausible IQR instead.
            (widest,) = _quantiles(resamples.iqr, tails[1:])
            nabcd_lower = float(np.minimum(nabcd_lower, normalise(w1_lower, widest)))
    if np.isnan(nabcd):
        return Limits(w1_lower=w1_lower, w1_upper=w1_upper)
    return Limits(nabcd_lower, nabcd_upper, w1_lower, w1_upper)


def noise_floor(pair: Pair, resamples: Resamples) -> float:
    """On the scale of nABCD, or of the total variation distance for a categorical modifier."""
    (area,) = _quantiles(resamples.noise, np.array([NOISE_FLOOR_LEVEL]))
    return area if pair.categorical else float(normalise(area, pair.iqr))


def _bca_tails(resampled: Floats, estimate: float, acceleration: float, tails: Floats) -> Floats:
    """The tail probabilities after correction for bias and skew; NaN where there are none."""
    usable = resampled[~np.isnan(resampled)]
    # With tied data many resamples equal the estimate. They count half, whatever their rounding.
    equal = np.isclose(usable, estimate, rtol=ROUNDING_ERROR, atol=0)
    below = ((usable < estimate) & ~equal).sum() + equal.sum() / 2
    if not 0 < below < len(usable):
        return np.full(2, np.nan)
    bias = ndtri(below / len(usable))
    shifted = bias + ndtri(tails)
    stretch = 1 - acceleration * shifted
    corrected: Floats = ndtr(bias + shifted / np.where(stretch > 0, stretch, np.nan))
    return corrected


def _quantiles(resampled: Floats, probabilities: Floats) -> list[float]:
    """Type 7 quantiles of the defined values. A tenth of the cost of `np.nanquantile`."""
    usable = np.sort(resampled[~np.isnan(resampled)])
    if not len(usable) or np.isnan(probabilities).any():
        return [np.nan] * len(probabilities)
    positions = probabilities * (len(usable) - 1)
    return [float(value) for value in np.interp(positions, np.arange(len(usable)), usable)]
