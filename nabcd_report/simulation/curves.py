"""Continuous distributions for a plan. Their methods have SciPy's names, for `Population`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from nabcd_report.stats.sample import Floats


@dataclass(frozen=True)
class Curve:
    """A standard normal Z, stretched to median + scale × (exp(skew × Z) − 1) / skew.

    That is a shifted lognormal. It is normal at a skew of 0, and has its long tail on the left at a
    negative one; SciPy's `lognorm` can be neither. With a `scale_below`, it is a two-piece normal.
    """

    median: float
    scale: float
    skew: float
    description: str
    scale_below: float | None = None  # in place of `scale`, under the median

    def ppf(self, probability: Any) -> Floats:
        normal = ndtri(probability)
        stretched = np.expm1(self.skew * normal) / self.skew if self.skew else normal
        return np.asarray(self.median + self._scale_on_the_side_of(stretched) * stretched)

    def cdf(self, x: Any) -> Floats:
        return np.asarray(ndtr(self._normal_score(x)))

    def sf(self, x: Any) -> Floats:
        return np.asarray(ndtr(-self._normal_score(x)))

    def _normal_score(self, x: Any) -> Floats:
        offset = np.asarray(x, dtype=np.float64) - self.median
        stretched: Floats = offset / self._scale_on_the_side_of(offset)
        if not self.skew:
            return stretched
        with np.errstate(divide="ignore"):  # infinite beyond the end of the short tail
            return np.log1p(np.maximum(self.skew * stretched, -1)) / self.skew

    def _scale_on_the_side_of(self, offset: Floats) -> Any:
        if self.scale_below is None:
            return self.scale
        return np.where(offset < 0, self.scale_below, self.scale)
