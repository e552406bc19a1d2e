"""The count-based bootstrap.

A resample of a sorted sample is a vector of counts, so nothing is sorted here. Each region's
counts are drawn once and serve every pair that it belongs to.

A pair's result depends on that pair alone, to the last bit. Each region has its own random
stream, the sizes of batches and tiles follow from the pair's two samples, and sums avoid BLAS,
whose order of addition changes with the number of threads.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nabcd_report._common.progress import Advance
from nabcd_report.stats.distance import QUARTILES, Pair
from nabcd_report.stats.draws import Resampler, smallest_integer
from nabcd_report.stats.sample import Floats, Ints, Sample, quantile_ranks

BATCH_WIDTHS = (2000, 200, 40)  # resamples held at once: the widest that fits BATCH_CELLS
BATCH_CELLS = 1_000_000  # counts held for one region
TILE_CELLS = 64_000  # counts compared at once: they fit a core's cache
LONG_GRID = 10_000
CLOSE_STANDARD_ERRORS = 2.5


@dataclass(frozen=True, eq=False)
class Resamples:
    """A pair's statistics in each resample. Z* is the resample's F1 − F2 less the sample's."""

    w1: Floats
    iqr: Floats  # NaN for a categorical modifier
    noise: Floats  # the area under |Z*|
    excess: Floats  # e* of the robust interval; NaN unless asked for


def batch_width(first: Sample, second: Sample) -> int:
    distinct = max(len(first.values), len(second.values))
    return next((w for w in BATCH_WIDTHS if w * distinct <= BATCH_CELLS), BATCH_WIDTHS[-1])


def resample(
    pairs: Sequence[Pair],
    streams: Mapping[Sample, np.random.Generator],
    n_resamples: int,
    robust: bool,
    advance: Advance = lambda _: None,
) -> list[Resamples]:
    """Bootstrap pairs that have the same `batch_width`. `advance` is given fractions of a pair."""
    # Once glibc has seen a large block freed, it keeps smaller ones for reuse. Otherwise each tile
    # is fetched from the kernel afresh, which takes a quarter of the time. This touches no memory.
    np.empty(2**21)
    width = batch_width(pairs[0].first, pairs[0].second)
    resamplers = {sample: Resampler(sample, rng) for sample, rng in streams.items()}
    statistics = np.empty((len(pairs), 4, n_resamples))
    for start in range(0, n_resamples, width):
        size = min(width, n_resamples - start)
        drawn = {sample: resampler.heights(size) for sample, resampler in resamplers.items()}
        for pair, out in zip(pairs, statistics, strict=True):
            out[:, start : start + size] = _compare(
                pair, drawn[pair.first], drawn[pair.second], robust
            )
            advance(size / n_resamples)
    return [Resamples(*rows) for rows in statistics]


def _compare(pair: Pair, drawn_1: Ints, drawn_2: Ints, robust: bool) -> Floats:
    """The four rows of `Resamples` for one batch, summed over the grid a tile at a time."""
    size = drawn_1.shape[1]
    integer = smallest_integer(pair.denominator)
    multiplier_1, multiplier_2 = pair.multipliers
    observed = pair.difference.astype(integer)[:, None]
    ranks, rank_weights = quantile_ranks(pair.n, QUARTILES, pair.quantile_method)
    positions = np.zeros((len(ranks), size), dtype=np.intp)
    statistics = np.zeros((4, size))
    w1, iqr, noise, excess = statistics
    if robust:
        close_weights, signed_weights = _robust_weights(pair)

    # Long steps of work let threads run side by side, which matters only on a long grid.
    cells = TILE_CELLS * (4 if len(pair.grid) > LONG_GRID else 1)
    step = min(cells // size, 2**16 - 1)  # a tile's points are counted in 16 bits
    for start in range(0, len(pair.grid), step):
        tile = slice(start, start + step)
        heights_1 = drawn_1.take(pair.rows[0][tile], axis=0)
        heights_2 = drawn_2.take(pair.rows[1][tile], axis=0)
        if not pair.categorical:
            _count_points_below(heights_1 + heights_2, ranks, positions)
        difference = np.multiply(heights_1, multiplier_1, dtype=integer)
        difference -= np.multiply(heights_2, multiplier_2, dtype=integer)
        w1 += _area(pair.weights[tile], np.abs(difference))
        difference -= observed[tile]
        deviation = np.abs(difference).astype(np.float64)
        noise += _area(pair.weights[tile], deviation)
        if robust:
            excess += _area(close_weights[tile], deviation)
            excess += _area(signed_weights[tile], difference)

    statistics /= pair.denominator
    iqr[:] = np.nan if pair.categorical else pair.iqr_at(positions.T, rank_weights)
    if not robust:
        excess[:] = np.nan
    return statistics


def _count_points_below(pooled: Ints, ranks: Ints, positions: Ints) -> None:
    """Add this tile's grid points that lie below each order statistic to its position."""
    # Cumulative counts rise down a tile, so its two ends settle most ranks for every resample.
    lowest, highest = pooled[0].min(), pooled[-1].max()
    for rank, position in zip(ranks.tolist(), positions, strict=True):
        if highest <= rank:
            position += len(pooled)
        elif lowest <= rank:
            position += (pooled <= rank).sum(axis=0, dtype=np.uint16)


def _robust_weights(pair: Pair) -> tuple[Floats, Floats]:
    """Weights of |Z*| where F1 and F2 are close, and of Z* where they are clearly apart."""
    pooled = pair.pooled_heights / pair.n
    difference = pair.difference / pair.denominator
    standard_error = np.sqrt(pooled * (1 - pooled) * (1 / pair.first.n + 1 / pair.second.n))
    close = np.abs(difference) <= CLOSE_STANDARD_ERRORS * standard_error
    return pair.weights * close, pair.weights * ~close * np.sign(difference)


def _area(weights: Floats, heights: Ints | Floats) -> Floats:
    area: Floats = np.einsum("i,ij->j", weights, heights.astype(np.float64, copy=False))
    return area
