"""The distance between two samples, and its comparators."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from nabcd_report._common.choices import QuantileMethod
from nabcd_report.stats.sample import (
    ROUNDING_ERROR,
    Floats,
    Ints,
    Sample,
    quantile_ranks,
)

QUARTILES = (0.25, 0.75)


@dataclass(frozen=True, eq=False)
class Pair:
    """Two samples on the grid of their pooled distinct values.

    Both kinds of distance are the sum over the grid of weight × |height 1 / n1 − height 2 / n2|.
    For a continuous modifier a height is a cumulative count and a weight is the gap to the next
    value, which gives W1. For a categorical one a height is a count and every weight is ½, which
    gives the total variation distance.
    """

    first: Sample
    second: Sample
    quantile_method: QuantileMethod
    grid: Floats
    weights: Floats
    rows: tuple[Ints, Ints]  # per sample, the row of its `heights_of` at each grid point
    heights: tuple[Ints, Ints]

    @classmethod
    def of(cls, first: Sample, second: Sample, quantile_method: QuantileMethod) -> Self:
        both = np.sort(np.concatenate([first.values, second.values]))
        grid = both[np.concatenate([[True], both[1:] != both[:-1]])]  # as np.union1d, but quicker
        weights = np.full(len(grid), 0.5 if first.categorical else 0.0)
        if not first.categorical:
            np.subtract(grid[1:], grid[:-1], out=weights[:-1])
        rows = _rows(first, grid), _rows(second, grid)
        heights = heights_of(first)[rows[0]], heights_of(second)[rows[1]]
        return cls(first, second, quantile_method, grid, weights, rows, heights)

    @property
    def categorical(self) -> bool:
        return self.first.categorical

    @property
    def n(self) -> int:
        return self.first.n + self.second.n

    @cached_property
    def denominator(self) -> int:
        """Differences of proportions are exact whole numbers in units of 1 / denominator."""
        return math.lcm(self.first.n, self.second.n)

    @property
    def multipliers(self) -> tuple[int, int]:
        return self.denominator // self.first.n, self.denominator // self.second.n

    @property
    def difference(self) -> Ints:
        """F1 − F2 at each grid point, times the denominator."""
        return self.heights[0] * self.multipliers[0] - self.heights[1] * self.multipliers[1]

    @property
    def pooled_heights(self) -> Ints:
        return self.heights[0] + self.heights[1]

    @cached_property
    def has_small_whole_areas(self) -> bool:
        """Whether twice any area between resamples, times the denominator, fits 32 bits exactly."""
        doubled = 2 * self.weights
        return bool(self.denominator * doubled.sum() < 2**30 and not (doubled % 1).any())

    @cached_property
    def w1(self) -> float:
        return float((self.weights * np.abs(self.difference)).sum() / self.denominator)

    @cached_property
    def nabcd(self) -> float:
        return self.w1 / (2 * self.iqr) if self.iqr > 0 else np.nan

    @cached_property
    def iqr(self) -> float:
        if self.categorical:
            return np.nan
        return float(self.iqr_at(*self._quartile_neighbours()))

    @property
    def share_tied_at_quartile(self) -> float:
        """The largest share of the pooled patients who have one value, at or beside a quartile."""
        if self.categorical:
            return np.nan
        positions, _ = self._quartile_neighbours()
        most = np.diff(self.pooled_heights, prepend=0)[positions].max()
        return float(most / self.n) if most > 1 else 0.0

    @property
    def ks(self) -> float:
        return np.nan if self.categorical else float(abs(self.difference).max() / self.denominator)

    @property
    def smd(self) -> float:
        spread = math.sqrt((self.first.variance + self.second.variance) / 2)
        if self.categorical or not spread > 0:
            return np.nan
        return (self.first.mean - self.second.mean) / spread

    def iqr_at(self, positions: Ints, weights: Floats) -> Floats:
        """The IQR, given where on the grid the quartiles' four neighbours lie (first axis)."""
        below_1, above_1, below_3, above_3 = self.grid.take(positions)
        lower = below_1 + weights[0] * (above_1 - below_1) if weights[0] else below_1
        upper = below_3 + weights[1] * (above_3 - below_3) if weights[1] else below_3
        iqr = upper - lower
        # In a derived column, 0.1 + 0.2 and 0.3 are one value: their gap must not divide W1.
        return np.where(iqr > ROUNDING_ERROR * max(-self.grid[0], self.grid[-1]), iqr, 0.0)

    def _quartile_neighbours(self) -> tuple[Ints, Floats]:
        ranks, weights = quantile_ranks(self.n, QUARTILES, self.quantile_method)
        return np.searchsorted(self.pooled_heights, ranks, side="right"), weights


def heights_of(sample: Sample) -> Ints:
    """A zero, then the sample's height at each of its distinct values."""
    return np.concatenate([[0], sample.counts if sample.categorical else sample.counts.cumsum()])


def _rows(sample: Sample, grid: Floats) -> Ints:
    rows = np.searchsorted(sample.values, grid, side="right")
    return np.where(sample.values[rows - 1] == grid, rows, 0) if sample.categorical else rows


def normalise(distance: ArrayLike, iqr: ArrayLike) -> Floats:
    """A distance over twice the IQR; NaN where the IQR is 0."""
    return np.asarray(np.divide(distance, 2 * np.where(np.greater(iqr, 0), iqr, np.nan)))
