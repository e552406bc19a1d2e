"""One region's values of one modifier, held as distinct values and their counts."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nabcd_report._common.choices import QuantileMethod

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]

ROUNDING_ERROR = 1e-12  # relative: values this close are equal but for binary arithmetic


@dataclass(frozen=True, eq=False)
class Sample:
    """Sorted distinct values with their counts, so the order of rows cannot matter."""

    values: Floats
    counts: Ints
    n: int
    categorical: bool = False  # the values are then codes of categories

    @classmethod
    def of(cls, observations: Floats, categorical: bool = False) -> Self:
        """Tally the observations that are not missing."""
        present = observations[~np.isnan(observations)]
        values, counts = np.unique(present, return_counts=True)
        return cls(values, counts, len(present), categorical)

    @cached_property
    def mean(self) -> float:
        if not self.n:
            return np.nan
        # Measured from the minimum, so that a constant sample has a variance of exactly 0.
        return float(self.values[0] + ((self.values - self.values[0]) * self.counts).sum() / self.n)

    @cached_property
    def variance(self) -> float:
        if self.n < 2:
            return np.nan
        return float(((self.values - self.mean) ** 2 * self.counts).sum() / (self.n - 1))

    @cached_property
    def skewness(self) -> float:
        """The mean cubed residual, in units of the sample's SD; 0 if the values do not vary."""
        if not self.variance > 0:
            return 0.0
        residuals = (self.values - self.mean) / self.variance**0.5
        return float((residuals * residuals * residuals * self.counts).sum() / self.n)

    def quantiles(self, probabilities: tuple[float, ...], method: QuantileMethod) -> Floats:
        if not self.n:
            return np.full(len(probabilities), np.nan)
        ranks, weights = quantile_ranks(self.n, probabilities, method)
        positions = np.searchsorted(self.counts.cumsum(), ranks, side="right")
        lower, upper = self.values[positions[0::2]], self.values[positions[1::2]]
        return lower + weights * (upper - lower)


@lru_cache(maxsize=1024)
def quantile_ranks(
    n: int, probabilities: tuple[float, ...], method: QuantileMethod
) -> tuple[Ints, Floats]:
    """Where each quantile lies among n sorted values.

    Returns the zero-based ranks of its two neighbours, one quantile after another, and the weight
    of each upper neighbour. "linear" is Hyndman and Fan's type 7, and "sas" their type 2.
    """
    ranks: list[int] = []
    weights: list[float] = []
    for probability in probabilities:
        if method == "linear":
            position = (n - 1) * probability
        else:
            below, fraction = divmod(n * probability, 1)
            position = below if fraction else min(max(below - 0.5, 0), n - 1)
        lower = int(position)
        ranks += [lower, lower + (position > lower)]
        weights.append(position - lower)
    return np.array(ranks), np.array(weights)
