"""The jackknife acceleration of the BCa interval, in time linear in the number of values."""

import numpy as np

from nabcd_report.stats.distance import QUARTILES, Pair, normalise
from nabcd_report.stats.sample import Floats, Ints, quantile_ranks


def leave_one_out(pair: Pair, side: int) -> tuple[Floats, Floats]:
    """W1 and the IQR without one patient, for each distinct value of sample `side` (0 or 1)."""
    own, other = (pair.first, pair.second) if side == 0 else (pair.second, pair.first)
    heights, other_share = pair.heights[side], pair.heights[1 - side] / other.n
    kept = pair.weights * np.abs(heights / (own.n - 1) - other_share)
    lowered = pair.weights * np.abs((heights - 1) / (own.n - 1) - other_share)
    removed = np.searchsorted(pair.grid, own.values)
    if pair.categorical:
        return kept.sum() + (lowered - kept)[removed], np.full(len(removed), np.nan)

    # A patient's removal lowers every cumulative count from their value onwards ...
    w1 = kept.sum() + (lowered - kept)[::-1].cumsum()[::-1][removed]
    # ... and moves every order statistic from there on up by one.
    ranks, weights = quantile_ranks(pair.n - 1, QUARTILES, pair.quantile_method)
    same = np.searchsorted(pair.pooled_heights, ranks, side="right")
    next_up = np.searchsorted(pair.pooled_heights, ranks + 1, side="right")
    return w1, pair.iqr_at(np.where(same < removed[:, None], same, next_up).T, weights)


def accelerations(pair: Pair) -> tuple[float, float]:
    """The acceleration for W1 and for nABCD (Efron and Tibshirani 1993, equation 15.36)."""
    counts = pair.first.counts, pair.second.counts
    left_out = [leave_one_out(pair, side) for side in (0, 1)]
    return (
        _acceleration([w1 for w1, _ in left_out], counts),
        _acceleration([normalise(w1, iqr) for w1, iqr in left_out], counts),
    )


def _acceleration(estimates: list[Floats], counts: tuple[Ints, Ints]) -> float:
    skew = spread = 0.0
    for estimate, count in zip(estimates, counts, strict=True):
        n = count.sum()
        influence = (n - 1) / n * ((estimate * count).sum() / n - estimate)
        skew += (count * influence**3).sum()
        spread += (count * influence**2).sum()
    return 0.0 if spread == 0 else float(skew / (6 * spread**1.5))
