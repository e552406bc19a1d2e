"""Numbers as a study report prints them."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

import pandas as pd

NOT_ESTIMABLE = "NE"
NOT_APPLICABLE = "–"
MINUS = "−"

_WIDE = Context(prec=700)  # room for any float written out in full


def fixed(value: Any, decimals: int) -> str:
    """Round half away from zero, as SAS does.

    >>> fixed(0.405, 2), fixed(-2.5, 0), fixed(-0.001, 2), fixed(float("nan"), 2)
    ('0.41', '−3', '0.00', 'NE')
    """
    if pd.isna(value) or math.isinf(value):
        return NOT_ESTIMABLE
    # Twelve digits drop the binary error that leaves 0.405 at 0.40499999999999997.
    exact = Decimal(f"{value:.12g}" if abs(value) < 1e9 else repr(float(value)))
    rounded = exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, _WIDE)
    return (MINUS if rounded < 0 else "") + f"{rounded.copy_abs():f}"


def percent(fraction: Any, sign: str = "%") -> str:
    """One decimal.

    >>> percent(0.6375), percent(0.0001)
    ('63.8%', '<0.1%')
    """
    if pd.isna(fraction):
        return NOT_ESTIMABLE
    text = fixed(100 * fraction, 1)
    return ("<0.1" if text == "0.0" and fraction > 0 else text) + sign


def with_interval(estimate: float, lower: float, upper: float, decimals: int) -> str:
    if pd.isna(estimate):
        return NOT_ESTIMABLE
    return f"{fixed(estimate, decimals)} {interval(lower, upper, decimals)}"


def interval(lower: float, upper: float, decimals: int) -> str:
    if pd.isna(lower) and pd.isna(upper):
        return f"({NOT_ESTIMABLE})"
    return f"({fixed(lower, decimals)}, {fixed(upper, decimals)})"


def decimals_for(values: Iterable[float]) -> int:
    """Two significant digits or more for a typical value.

    >>> decimals_for([0.08, 0.24, 0.405]), decimals_for([14.2]), decimals_for([0.0004])
    (2, 1, 5)
    """
    sizes = sorted(abs(value) for value in values if value and math.isfinite(value))
    if not sizes:
        return 2
    typical = sizes[len(sizes) // 2]
    return max(1 - _exponent(typical), 2 if typical < 10 else 1 if typical < 1000 else 0)


def visible(value: float, decimals: int) -> int:
    """As many more decimals as keep a small value's rounding error within a tenth of it."""
    enough = (more for more in range(decimals, decimals + 7) if abs(value) >= 5 / 10**more)
    return next(enough, decimals)


def decimals_as_given(values: Iterable[float], digits: int = 6) -> int:
    """Enough to show the values as they were typed."""
    typed = [Decimal(f"{value:.{digits}g}") for value in values if math.isfinite(value)]
    return max([0, *(-int(value.as_tuple().exponent) for value in typed)])


def as_given(value: float) -> str:
    return fixed(value, decimals_as_given([value]))


def yes_no(verdict: Any) -> str:
    return NOT_ESTIMABLE if pd.isna(verdict) else "Yes" if verdict else "No"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def joined(items: Sequence[str]) -> str:
    """As in "A, B and C"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _exponent(size: float) -> int:
    return Decimal(f"{size:.12g}").adjusted()
