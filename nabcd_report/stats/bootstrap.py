"""The count-based bootstrap.

A resample of a sorted sample is a vector of counts, so nothing is sorted here. Each region's
counts are drawn once and serve every pair that it belongs to.

A pair's result depends on that pair alone, to the last bit. Each region has its own random
stream, the sizes of batches and tiles follow from the pair's two samples, and sums avoid BLAS,
whose order of addition changes with the number of threads.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nabcd_report._common.progress import Advance
from nabcd_report.stats.distance import QUARTILES, Pair
from nabcd_report.stats.draws import Resampler, smallest_integer
from nabcd_report.stats.sample import Floats, Ints, Sample, quantile_ranks

BATCH_WIDTHS = (2000, 200, 40)  # resamples held at once: the widest that fits BATCH_CELLS
BATCH_CELLS = 1_000_000  # counts held for one region
TILE_CELLS = 64_000  # counts compared at once: they fit a core's cache
BOUNDING_ROWS = 512
LONG_TILES = 4  # times as long, on a long grid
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
    threads: int = 1,
) -> list[Resamples]:
    """Bootstrap pairs that have the same `batch_width`. `advance` is given fractions of a pair."""
    # Once glibc has seen a large block freed, it keeps smaller ones for reuse. Otherwise each tile
    # is fetched from the kernel afresh, which takes a quarter of the time. This touches no memory.
    np.empty(2**21)
    width = batch_width(pairs[0].first, pairs[0].second)
    resamplers = {sample: Resampler(sample, rng) for sample, rng in streams.items()}
    statistics = np.zeros((len(pairs), 3 + robust, n_resamples))
    no_excess = [] if robust else [np.full(n_resamples, np.nan)]

    def compare(numbers: range, drawn: dict[Sample, "_Drawn"], batch: slice) -> None:
        for number in numbers:
            pair, out = pairs[number], statistics[number, :, batch]
            _compare(pair, drawn[pair.first], drawn[pair.second], robust, out)
            advance(out.shape[1] / n_resamples)

    # NumPy releases the interpreter lock, so threads compare one batch while the next is drawn.
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as pool:
        running: deque[Future[None]] = deque()
        for start in range(0, n_resamples, width):
            size = min(width, n_resamples - start)
            drawn = {sample: _Drawn(each.heights(size)) for sample, each in resamplers.items()}
            if pool is None:
                compare(range(len(pairs)), drawn, slice(start, start + size))
                continue
            for first in range(min(threads, len(pairs))):
                share = range(first, len(pairs), threads)
                running.append(pool.submit(compare, share, drawn, slice(start, start + size)))
            while len(running) > threads:
                running.popleft().result()
        for each in running:
            each.result()
    return [Resamples(*rows, *no_excess) for rows in statistics]


@dataclass(frozen=True, eq=False)
class _Drawn:
    """One region's heights in a batch of resamples, one to a column."""

    heights: Ints

    @cached_property
    def in_32_bits(self) -> Ints:
        return self.heights.astype(np.int32, copy=False)

    @cached_property
    def bounds(self) -> tuple[Ints, Ints]:
        """Below and above each row. Heights rise, so in a long batch a few rows bound the rest."""
        n_rows = len(self.heights)
        step = 1 + n_rows // BOUNDING_ROWS
        starts = np.arange(0, n_rows, step)
        lowest = self.heights[starts].min(axis=1)
        highest = self.heights[np.minimum(starts + step, n_rows) - 1].max(axis=1)
        return lowest.repeat(step), highest.repeat(step)


def _compare(pair: Pair, first: _Drawn, second: _Drawn, robust: bool, out: Floats) -> None:
    """Fill in the rows of `Resamples` for one batch. They start at 0."""
    w1, iqr, noise = out[:3]
    # Long steps of work let threads run side by side, which matters only on a long grid.
    cells = TILE_CELLS * (LONG_TILES if len(pair.grid) > LONG_GRID else 1)
    step = min(cells // len(w1), 2**16 - 1)
    tiles = [slice(start, start + step) for start in range(0, len(pair.grid), step)]
    if robust or not pair.has_small_whole_areas:
        _add_areas(pair, first.heights, second.heights, tiles, robust, out)
        out /= pair.denominator
    else:
        with np.errstate():  # which restores the size of the buffer
            np.setbufsize(1024)  # with a longer one, a column times rows is three times slower
            _add_whole_areas(pair, first.in_32_bits, second.in_32_bits, tiles, w1, noise)
        out /= 2 * pair.denominator
    iqr[:] = np.nan if pair.categorical else _resampled_iqr(pair, first, second)


def _add_areas(
    pair: Pair, drawn_1: Ints, drawn_2: Ints, tiles: list[slice], robust: bool, out: Floats
) -> None:
    w1, noise, excess = out[0], out[2], out[-1]
    integer = smallest_integer(pair.denominator)
    multiplier_1, multiplier_2 = pair.multipliers
    observed = pair.difference.astype(integer)[:, None]
    if robust:
        close_weights, signed_weights = _robust_weights(pair)
    # Reused from tile to tile, so that they stay in the core's own cache.
    shape = min(tiles[0].stop, len(pair.grid)), len(w1)
    buffers = np.empty(shape, integer), np.empty(shape, integer), np.empty(shape)
    for tile in tiles:
        weights = pair.weights[tile]
        difference, spare, heights = (each[: len(weights)] for each in buffers)
        difference[:] = drawn_1.take(pair.rows[0][tile], axis=0)
        spare[:] = drawn_2.take(pair.rows[1][tile], axis=0)
        difference *= multiplier_1
        spare *= multiplier_2
        difference -= spare
        heights[:] = np.abs(difference, out=spare)
        w1 += _area(weights, heights)
        difference -= observed[tile]
        heights[:] = np.abs(difference, out=spare)
        noise += _area(weights, heights)
        if robust:
            excess += _area(close_weights[tile], heights)
            excess += _area(signed_weights[tile], difference)


def _add_whole_areas(
    pair: Pair, drawn_1: Ints, drawn_2: Ints, tiles: list[slice], w1: Floats, noise: Floats
) -> None:
    """Twice the same areas, where doubled weights are whole, as for ages, scores and categories.

    Both ways are then exact, so they agree to the last bit, and this one never leaves 32 bits.
    """
    weights = (2 * pair.weights).astype(np.int32)[:, None]
    factors_1, factors_2 = (weights * multiplier for multiplier in pair.multipliers)
    observed = weights * pair.difference.astype(np.int32)[:, None]
    for tile in tiles:
        difference = drawn_1.take(pair.rows[0][tile], axis=0)
        spare = drawn_2.take(pair.rows[1][tile], axis=0)
        difference *= factors_1[tile]
        spare *= factors_2[tile]
        difference -= spare
        w1 += np.add.reduce(np.abs(difference, out=spare), axis=0, dtype=np.int32)
        difference -= observed[tile]
        noise += np.add.reduce(np.abs(difference, out=spare), axis=0, dtype=np.int32)


def _resampled_iqr(pair: Pair, first: _Drawn, second: _Drawn) -> Floats:
    """An order statistic's position on the grid is the number of pooled heights at or below it.

    Heights rise down the grid, so only a narrow band of it differs between the resamples.
    """
    ranks, weights = quantile_ranks(pair.n, QUARTILES, pair.quantile_method)
    rows_1, rows_2 = pair.rows
    ends, starts = (
        (bound_1[rows_1] + bound_2[rows_2]).searchsorted(ranks, "right").tolist()
        for bound_1, bound_2 in zip(first.bounds, second.bounds, strict=True)
    )
    positions = np.empty((len(ranks), first.heights.shape[1]), dtype=np.intp)
    for quartile in (0, 2):
        band = slice(starts[quartile], ends[quartile + 1])
        pooled = first.heights.take(rows_1[band], axis=0) + second.heights.take(
            rows_2[band], axis=0
        )
        counter = np.uint8 if len(pooled) < 2**8 else np.int32
        for i in (quartile, quartile + 1):
            below = (pooled <= int(ranks[i])).view(np.uint8)
            positions[i] = np.add.reduce(below, axis=0, dtype=counter)
        positions[quartile : quartile + 2] += band.start
    return pair.iqr_at(positions, weights)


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
