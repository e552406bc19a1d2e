"""Populations to draw regions from, and the exact distance between two of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import integrate, optimize, stats

from nabcd_report.errors import InputError, warn
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE
from nabcd_report.stats.distance import QUARTILES, normalise
from nabcd_report.stats.sample import Floats, Sample

TAIL = 1e-12  # beyond these quantiles the area is found by adaptive quadrature
MOST_ATOMS = 1_000_000
FEWEST_PILOT_VALUES = 10


@dataclass(frozen=True, eq=False)
class Population:
    """A SciPy distribution of either generation: `stats.norm(50, 10)` or `stats.Normal(...)`."""

    distribution: Any

    @classmethod
    def of(cls, distribution: Any) -> Self:
        if not hasattr(distribution, "cdf") or not (
            hasattr(distribution, "rvs") or hasattr(distribution, "sample")
        ):
            raise InputError(
                f"{distribution!r} is not a SciPy distribution. "
                "Give one such as scipy.stats.norm(50, 10)."
            )
        if not np.isfinite(distribution.mean()):
            raise InputError(
                "A distribution has invalid parameters, or no finite mean and so no W1. Check it."
            )
        listed = getattr(distribution, "dist", distribution)
        if hasattr(listed, "xk"):  # frozen or not, and perhaps shifted
            values = listed.xk + (distribution.support()[0] - listed.xk[0])
            return cls(stats.rv_discrete(values=(values, listed.pk)))
        population = cls(distribution)
        if isinstance(listed, stats.rv_discrete) and population.quantile(0.5) % 1:
            raise InputError(
                "SciPy cannot draw a discrete distribution at a fractional loc. Round it."
            )
        return population

    @classmethod
    def empirical(cls, sample: Sample) -> Self:
        return cls(stats.rv_discrete(values=(sample.values, sample.counts / sample.n)))

    def cdf(self, x: Any) -> Floats:
        if hasattr(self.distribution, "xk"):  # SciPy's own takes memory for values × points
            steps = np.concatenate([[0], self.distribution.pk.cumsum()])
            return np.asarray(steps[np.searchsorted(self.distribution.xk, x, side="right")])
        at = np.floor(x) if self.is_discrete else x
        return np.asarray(self.distribution.cdf(at), dtype=np.float64)

    def survival(self, x: float) -> float:
        if self.is_discrete:
            return 1 - float(self.cdf(x))
        return float(self._method("sf", "ccdf")(x))

    def quantile(self, probability: Any) -> Floats:
        return np.asarray(self._method("ppf", "icdf")(probability), dtype=np.float64)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        if hasattr(self.distribution, "xk"):
            return np.asarray(rng.choice(self.distribution.xk, n, p=self.distribution.pk), float)
        if hasattr(self.distribution, "rvs"):
            return np.asarray(self.distribution.rvs(size=n, random_state=rng), dtype=np.float64)
        return np.asarray(self.distribution.sample(n, rng=rng), dtype=np.float64)

    @property
    def is_discrete(self) -> bool:
        # The newer classes all have a `pmf`, which is 0 for a continuous one.
        return hasattr(self.distribution, "pmf") and self.distribution.pmf(self.quantile(0.5)) > 0

    def knots(self) -> Floats:
        """Points between which the distribution function is smooth and changes little."""
        if hasattr(self.distribution, "xk"):
            return np.asarray(self.distribution.xk, dtype=np.float64)
        if self.is_discrete:
            low, high = self.quantile([TAIL, 1 - TAIL])
            if not high - low < MOST_ATOMS:
                raise InputError("A discrete distribution is too wide. Use a continuous one.")
            return np.arange(low, high + 1, dtype=np.float64)
        tail = np.geomspace(TAIL, 1e-3, 200)
        return self.quantile(np.concatenate([tail, np.linspace(1e-3, 1 - 1e-3, 2000), 1 - tail]))

    def _method(self, classic: str, newer: str) -> Any:
        return getattr(self.distribution, classic if hasattr(self.distribution, classic) else newer)


@dataclass(frozen=True)
class Truth:
    w1: float
    iqr: float

    @property
    def nabcd(self) -> float:
        return float(normalise(self.w1, self.iqr))


def truth(first: Population, second: Population, share: float, categorical: bool) -> Truth:
    """W1 by integration, and the IQR of the mixture in which `first` has the given share."""
    knots = np.union1d(first.knots(), second.knots())
    if categorical:
        masses = np.diff(first.cdf(knots) - second.cdf(knots), prepend=0)
        return Truth(float(np.abs(masses).sum() / 2), np.nan)

    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(knots)[:, None] / 2
    points = knots[:-1, None] + half * (1 + nodes)
    area = (np.abs(first.cdf(points) - second.cdf(points)) * half * weights).sum()
    if not (first.is_discrete and second.is_discrete):
        area += _tail_area(lambda x: first.cdf(x) - second.cdf(x), knots[0], knots[0] - knots[-1])
        area += _tail_area(
            lambda x: first.survival(x) - second.survival(x), knots[-1], knots[-1] - knots[0]
        )
    lower, upper = (_mixture_quantile(first, second, share, knots, p) for p in QUARTILES)
    return Truth(float(area), upper - lower)


def _tail_area(difference: Callable[[float], Any], start: float, stride: float) -> float:
    """From `start` to infinity, in strides on the populations' own scale, as quadrature needs."""

    def height(steps: float) -> float:
        return float(abs(stride * difference(start + stride * steps)))

    # With `full_output`, SciPy does not warn that an area of about 1e-12 is hard to refine.
    return float(integrate.quad(height, 0, np.inf, full_output=1)[0])


def _mixture_quantile(
    first: Population, second: Population, share: float, knots: Floats, probability: float
) -> float:
    def excess(x: Any) -> Floats:
        return share * first.cdf(x) + (1 - share) * second.cdf(x) - probability

    reached = int(np.argmax(excess(knots) >= -TAIL))
    if reached == 0 or (first.is_discrete and second.is_discrete) or excess(knots[reached]) <= 0:
        return float(knots[reached])
    low, high = knots[reached - 1 : reached + 1]
    return float(optimize.brentq(excess, low, high, xtol=TAIL * (high - low)))


def check_pilot_size(n_values: int, of_what: str, alternative: str) -> None:
    if n_values < FEWEST_PILOT_VALUES:
        raise InputError(
            f"The pilot data have {n_values} values {of_what}. Give at least "
            f"{FEWEST_PILOT_VALUES}, or {alternative}."
        )
    if n_values < ADVISED_REGION_SIZE:
        warn(
            f"The pilot data have only {n_values} values {of_what}. Their sampling noise counts "
            "as a real difference, so the plan may ask for too many patients."
        )
