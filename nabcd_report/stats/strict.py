"""The strict upper limit of W1. It has a closed form, so it needs no resamples and no seed.

Resampling cannot put back a long tail or a rare category that a small region never drew. These
limits allow for them, by borrowing spread from the other region and by testing each set of
categories at its own null hypothesis.
"""

from collections.abc import Sequence

import numpy as np

from nabcd_report.stats.categories import total_variation_limits
from nabcd_report.stats.sample import ROUNDING_ERROR, Floats, Sample

TwoSamples = tuple[Sample, Sample]


def strict_limits(pairs: Sequence[TwoSamples], w1: Floats, alpha: float) -> Floats:
    """For pairs of one modifier, at a one-sided level. Each sample has two values or more.

    NaN where neither region's values of a continuous modifier vary.
    """
    from scipy.special import ndtri  # slow to import, and a refused file never gets this far

    z = -float(ndtri(alpha))
    if pairs[0][0].categorical:
        return total_variation_limits(pairs, w1, z)
    return w1 + _allowances(pairs, alpha, z)


def _allowances(pairs: Sequence[TwoSamples], alpha: float, z: float) -> Floats:
    """Welch's allowance for the difference in means, widened for skewness.

    The true W1 is the difference in means of some function whose slope is at most 1. The sample's
    W1 is at least that function's difference, and the function varies no more than the modifier.
    """
    from scipy.special import stdtrit

    described = np.array([[_describe(sample) for sample in pair] for pair in pairs])
    n, variance, skewness, magnitude = described.T  # each has a row for either region
    pooled = ((n - 1) * variance).sum(axis=0) / (n.sum(axis=0) - 2)
    varies = np.sqrt(pooled) > ROUNDING_ERROR * magnitude.max(axis=0)
    pooled = np.where(varies, pooled, np.nan)

    # From here on the unit is the pooled SD, so that no power of a value can overflow.
    relative = variance / pooled
    pooled_skewness = np.abs((n * skewness * relative**1.5).sum(axis=0)) / n.sum(axis=0)
    raised = np.maximum(relative, 1)
    squared_errors = raised / n
    standard_error = np.sqrt(squared_errors.sum(axis=0))
    degrees = standard_error**4 / (squared_errors**2 / (n - 1)).sum(axis=0)
    t = -stdtrit(degrees, alpha)
    skew = pooled_skewness * (raised**1.5 / n**2).max(axis=0) / standard_error**3
    allowances: Floats = (t + skew * (2 * z**2 + 1) / 6) * standard_error * np.sqrt(pooled)
    return allowances


def _describe(sample: Sample) -> tuple[int, float, float, float]:
    return sample.n, sample.variance, sample.skewness, max(-sample.values[0], sample.values[-1])
