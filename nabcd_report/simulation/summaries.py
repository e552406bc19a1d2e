"""A modifier as a paper reports it, turned into a distribution to draw from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from nabcd_report._common import checks, limits
from nabcd_report._common.cells import clean_label
from nabcd_report._common.text import NUMBER
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.stats.sample import Floats

UPPER_QUARTILE = float(ndtri(0.75))  # of the standard normal
LONG_TAIL = 2.0  # a log SD beyond which the tail, and not the quartiles, sets W1
LONGEST_TAIL = 5.0
FORMS = (
    "{ mean = 62, sd = 10 }, or { median = 3.1, q1 = 1.4, q3 = 7.0 }, or shares of values such as "
    "{ 0 = 0.9, 1 = 0.1 }"
)


@dataclass(frozen=True)
class Curve:
    """A shifted lognormal: median + scale × (exp(skew × Z) − 1) / skew, for a standard normal Z.

    It is normal at a skew of 0, and has its long tail on the left at a negative one. SciPy's
    `lognorm` can be neither. The methods have SciPy's names, so that `Population` can hold it.
    """

    median: float
    scale: float
    skew: float
    description: str

    def in_words(self, levels: Mapping[str, str]) -> str:
        return self.description

    def ppf(self, probability: Any) -> Floats:
        normal = ndtri(probability)
        stretched = np.expm1(self.skew * normal) / self.skew if self.skew else normal
        return np.asarray(self.median + self.scale * stretched)

    def cdf(self, x: Any) -> Floats:
        return np.asarray(ndtr(self._normal_score(x)))

    def sf(self, x: Any) -> Floats:
        return np.asarray(ndtr(-self._normal_score(x)))

    def _normal_score(self, x: Any) -> Floats:
        stretched = (np.asarray(x, dtype=np.float64) - self.median) / self.scale
        if not self.skew:
            return stretched
        with np.errstate(divide="ignore"):  # infinite beyond the end of the short tail
            return np.log1p(np.maximum(self.skew * stretched, -1)) / self.skew


@dataclass(frozen=True)
class Shares:
    """Of categories or, for a score or a 0/1 number, of values."""

    shares: dict[str, float]  # they add up to 1
    n_patients: int | None = None  # if they were given as counts

    def in_words(self, levels: Mapping[str, str]) -> str:
        listed = ", ".join(f"{levels.get(x, x)} {100 * p:.3g}%" for x, p in self.shares.items())
        if self.n_patients is None:
            return listed
        return f"{listed}, from counts of {self.n_patients:,} patients"


def read_summary(where: str, given: object, is_categorical: bool) -> Curve | Shares:
    """`where` names the region and the modifier, and opens each message."""
    if not isinstance(given, Mapping) or not given:
        forms = "{ F = 0.4, M = 0.6 }" if is_categorical else FORMS
        raise InputError(f"{where} is {given!r}. Write it as {forms}.")
    keys = set(given)
    if is_categorical:
        if keys in ({"mean", "sd"}, {"median", "q1", "q3"}):
            raise InputError(f"{where} is categorical. Give each category's share instead.")
        return _shares(where, given)
    if keys - {"shape"} == {"mean", "sd"}:
        return _from_moments(where, given)
    if keys == {"median", "q1", "q3"}:
        return _from_quartiles(where, given)
    if all(NUMBER.fullmatch(str(key)) for key in keys):
        return _shares(where, given)
    raise InputError(
        f"{where} has {quoted(given)}. Write it as {FORMS}. If those are categories, make the "
        "modifier categorical."
    )


def _from_moments(where: str, given: Mapping[str, Any]) -> Curve:
    mean, sd = (checks.number(f"{where}: the {key}", given[key]) for key in ("mean", "sd"))
    shape = checks.one_of(
        f"{where}: the shape", given.get("shape", "normal"), ["normal", "lognormal"]
    )
    if sd <= 0:
        raise InputError(
            f"{where} has an SD of {sd:g}. Give the patients' standard deviation, which is above 0."
        )
    description = f"{shape.capitalize()}: mean {mean:g}, SD {sd:g}"
    if shape == "normal":
        return Curve(mean, sd, 0.0, description)
    if mean <= 0:
        raise InputError(f"{where} is lognormal, but its mean is {mean:g}. Give one above 0.")
    log_sd = math.sqrt(math.log1p((sd / mean) ** 2))
    median = mean * math.exp(-(log_sd**2) / 2)
    return Curve(median, median * log_sd, log_sd, description)


def _from_quartiles(where: str, given: Mapping[str, Any]) -> Curve:
    q1, median, q3 = (
        checks.number(f"{where}: {key}", given[key]) for key in ("q1", "median", "q3")
    )
    stated = f"median {median:g}, quartiles {q1:g} and {q3:g}"
    if not q1 < median < q3:
        raise InputError(
            f"{where} has its quartiles out of order ({stated}). Give q1 < median < q3. If they "
            "are tied, give the share of each value, or a mean and SD."
        )
    below, above = median - q1, q3 - median
    if math.isclose(below, above, rel_tol=1e-9):
        return Curve(median, above / UPPER_QUARTILE, 0.0, f"Normal: {stated}")
    skew = math.log(above / below) / UPPER_QUARTILE
    if abs(skew) > LONGEST_TAIL:
        raise InputError(
            f"{where} has quartiles so uneven ({stated}) that no lognormal through them is "
            "credible. Check them, or give a mean and SD, or pilot data."
        )
    if abs(skew) > LONG_TAIL:
        warn(
            f"{where} has very uneven quartiles ({stated}). The lognormal through them has a long "
            "tail, which will dominate the distance. A mean and SD, or pilot data, would be safer."
        )
    scale = above * skew / math.expm1(skew * UPPER_QUARTILE)
    shape = "Shifted lognormal" if skew > 0 else "Mirrored lognormal"
    return Curve(median, scale, skew, f"{shape}: {stated}")


def _shares(where: str, given: Mapping[Any, Any]) -> Shares:
    amounts = {
        clean_label(key) or "": checks.number(f"{where}: the share of {key!r}", amount)
        for key, amount in given.items()
    }
    if "" in amounts or len(amounts) < len(given) or len(amounts) > limits.CATEGORIES:
        raise InputError(
            f"{where} has a blank or repeated category, or more than {limits.CATEGORIES}. Name "
            "each once."
        )
    total = sum(amounts.values())
    if min(amounts.values()) < 0 or not total:
        raise InputError(f"{where} has a negative share, or only zeros. Give shares from 0 up.")
    shares = {label: amount / total for label, amount in amounts.items()}
    if _rounds_to(1, amounts, least_decimals=2) or _rounds_to(100, amounts, least_decimals=0):
        return Shares(shares)
    if len(amounts) == 1 or any(amount % 1 for amount in amounts.values()):
        raise InputError(
            f"{where} has shares that add up to {total:g}. Make them add up to 1 or to 100, with "
            "every category listed, or give counts."
        )
    if total <= 120:
        warn(
            f"{where} adds up to {total:g} and not to 100, so it was read as counts of patients. "
            "If they are percentages, list every category."
        )
    return Shares(shares, round(total))


def _rounds_to(whole: int, amounts: dict[str, float], least_decimals: int) -> bool:
    """Each amount may be off by half of the last decimal that any of them shows."""
    decimals = least_decimals
    while decimals < 6 and any(round(each, decimals) != each for each in amounts.values()):
        decimals += 1
    allowed = len(amounts) * 0.5 * 10.0**-decimals
    return abs(sum(amounts.values()) - whole) <= allowed + 1e-9
