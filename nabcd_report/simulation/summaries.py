"""A modifier as a paper reports it, turned into a distribution to draw from."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from scipy.special import ndtri

from nabcd_report._common import checks
from nabcd_report._common.cells import Code
from nabcd_report._common.text import NUMBER
from nabcd_report.errors import InputError, doubt, quoted, warn
from nabcd_report.simulation.curves import Curve
from nabcd_report.simulation.shares import Shares, coded_as_missing, read_shares, with_whole_keys

UPPER_QUARTILE = float(ndtri(0.75))  # of the standard normal
LONG_TAIL = 2.0  # a log SD beyond which the tail, and not the quartiles, sets W1
LONGEST_TAIL = 5.0
FORMS = (
    "{ mean = 62, sd = 10 }, or { median = 3.1, q1 = 1.4, q3 = 7.0 }, or shares of values such as "
    "{ 0 = 0.9, 1 = 0.1 }"
)


def read_summary(
    where: str, given: object, is_categorical: bool, missing: Collection[Code] = ()
) -> Curve | Shares:
    """`where` names the region and the modifier, and opens each message."""
    if not isinstance(given, Mapping) or not given:
        forms = "{ F = 0.4, M = 0.6 }" if is_categorical else FORMS
        raise InputError(f"{where} is {given!r}. Write it as {forms}.")
    given = with_whole_keys(given)
    keys = set(given)
    if is_categorical:
        if keys - {"shape"} in ({"mean", "sd"}, {"median", "q1", "q3"}):
            raise InputError(f"{where} is categorical. Give each category's share instead.")
        return read_shares(where, given, missing)
    if keys - {"shape"} == {"mean", "sd"}:
        return _from_moments(where, given)
    if keys - {"shape"} == {"median", "q1", "q3"}:
        return _from_quartiles(where, given)
    labels = set(map(str, keys))
    if all(map(NUMBER.fullmatch, labels - coded_as_missing(labels, missing))):
        return read_shares(where, given, missing)
    raise InputError(
        f"{where} has {quoted(given)}. Write it as {FORMS}. If those are categories, make the "
        "modifier categorical."
    )


def _shape(where: str, given: Mapping[str, Any]) -> str:
    return checks.one_of(
        f"{where}: the shape", given.get("shape", "normal"), ["normal", "lognormal"]
    )


def _from_moments(where: str, given: Mapping[str, Any]) -> Curve:
    mean, sd = (checks.number(f"{where}: the {key}", given[key]) for key in ("mean", "sd"))
    shape = _shape(where, given)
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
    below, above, shape = median - q1, q3 - median, _shape(where, given)
    if math.isclose(below, above, rel_tol=1e-9):
        return Curve(median, above / UPPER_QUARTILE, 0.0, f"Normal: {stated}")
    if shape == "lognormal":
        return _lognormal_through(where, median, below, above, stated)
    if "shape" not in given and q3 >= 2 * q1 > 0 and above > below:
        doubt(
            f"{where} may have a long upper tail ({stated}). A two-piece normal was assumed, which "
            "would then make the power too high.",
            'Add shape = "lognormal" for a long tail, or shape = "normal" to keep this curve.',
        )
    scale_above, scale_below = above / UPPER_QUARTILE, below / UPPER_QUARTILE
    return Curve(median, scale_above, 0.0, f"Two-piece normal: {stated}", scale_below)


def _lognormal_through(where: str, median: float, below: float, above: float, stated: str) -> Curve:
    """`below` and `above` are the distances from the median to the quartiles."""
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
