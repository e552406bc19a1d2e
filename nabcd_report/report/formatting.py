"""Numbers as a study report prints them."""

import math
import re
from collections.abc import Callable, Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

import pandas as pd

from nabcd_report._common.lists import joined as joined
from nabcd_report.stats.calibration import is_below

NOT_ESTIMABLE = "NE"
NOT_APPLICABLE = "–"
MINUS = "−"
MOST_ADDED = 14  # decimals
# Units that are written in the plural, and lose their s after "per" or "1".
PLURAL = re.compile(
    r"\b(year|month|week|day|hour|minute|second|point|unit|event|death|cell|beat|litre|liter|metre"
    r"|meter|gram|kilogram|pound|degree)s\b"
)

Printed = float | Decimal  # a Decimal is printed as it stands, and a float is rounded
Format = Callable[[float, int], str]

_WIDE = Context(prec=700)  # room for any float written out in full


def fixed(value: Any, decimals: int) -> str:
    """Round half away from zero, as SAS does.

    >>> fixed(0.405, 2), fixed(-2.5, 0), fixed(-0.001, 2), fixed(float("nan"), 2)
    ('0.41', '−3', '0.00', 'NE')
    """
    if pd.isna(value) or math.isinf(value):
        return NOT_ESTIMABLE
    rounded = _rounded(value, decimals)
    return (MINUS if rounded < 0 else "") + f"{rounded.copy_abs():f}"


def exactly(limit: float) -> Decimal:
    """A limit that the report prints as it was given, for `enough`."""
    return Decimal(f"{limit:.12g}")


def enough(decimals: int, comparisons: Iterable[tuple[Printed, Printed]]) -> int:
    """The fewest decimals, from these on, at which each "a is below b" reads as it truly is.

    >>> enough(2, [(0.3996, exactly(0.4))]), enough(2, [(0.4004, exactly(0.4))])
    (4, 2)
    """
    close = [(a, b) for a, b in comparisons if abs(float(a) - float(b)) <= 10.0**-decimals]
    truths = [bool(is_below(float(a), float(b))) for a, b in close]
    for more in range(decimals, decimals + MOST_ADDED):
        if [_rounded(a, more) < _rounded(b, more) for a, b in close] == truths:
            break
    return more


def beside_one(value: float, decimals: int = 2) -> str:
    """A score or a factor, which is read against 1."""
    return fixed(value, enough(decimals, [(value, Decimal(1)), (Decimal(1), value)]))


def never_zero(value: float, decimals: int) -> str:
    """With two significant digits, where these decimals would show none.

    >>> never_zero(0.0175, 1), never_zero(0.06, 1), never_zero(0.0, 1)
    ('0.018', '0.1', '0.0')
    """
    if value and math.isfinite(value) and not _rounded(value, decimals):
        decimals = 1 - _exponent(abs(value))
    return fixed(value, decimals)


def in_column(value: float, decimals: int) -> str:
    """For a column whose decimals must not change.

    >>> in_column(0.0004, 2)
    '<0.01'
    """
    too_small = 0 < value < math.inf and not _rounded(value, decimals)
    return f"<{fixed(10.0**-decimals, decimals)}" if too_small else fixed(value, decimals)


def percent(fraction: Any, sign: str = "%") -> str:
    """One decimal, unless that would carry it up to 100.

    >>> percent(0.6375), percent(0.0001), percent(0.9996)
    ('63.8%', '<0.1%', '99.96%')
    """
    if pd.isna(fraction):
        return NOT_ESTIMABLE
    return in_column(100 * fraction, enough(1, [(100 * fraction, Decimal(100))])) + sign


def with_interval(
    estimate: float, lower: float, upper: float, decimals: int, text: Format = fixed
) -> str:
    if pd.isna(estimate):
        return NOT_ESTIMABLE
    if pd.isna(lower) and pd.isna(upper):
        return f"{text(estimate, decimals)} ({NOT_ESTIMABLE})"
    return f"{text(estimate, decimals)} ({text(lower, decimals)}, {text(upper, decimals)})"


def with_error(share: float, error: float) -> str:
    return f"{fixed(share, 3)} ({fixed(error, 3)})"


def decimals_for(values: Iterable[float]) -> int:
    """Two significant digits or more for a typical value.

    >>> decimals_for([0.08, 0.24, 0.405]), decimals_for([14.2]), decimals_for([0.0004])
    (2, 1, 5)
    """
    sizes = sorted(abs(value) for value in values if value and math.isfinite(value))
    if not sizes:
        return 2
    typical = sizes[len(sizes) // 2]
    if typical < 10:
        return max(1 - _exponent(typical), 2)
    return 1 if typical < 1000 else 0


def visible(value: float, decimals: int) -> int:
    """As many more decimals as keep a small value's rounding error within a tenth of it."""
    enough = (more for more in range(decimals, decimals + 7) if abs(value) >= 5 / 10**more)
    return next(enough, decimals)


def decimals_as_given(values: Iterable[float], digits: int = 6) -> int:
    """Enough to show the values as they were typed."""
    typed = [Decimal(f"{value:.{digits}g}") for value in values if math.isfinite(value)]
    return max([0, *(-int(value.as_tuple().exponent) for value in typed)])


def as_given(value: float, digits: int = 6) -> str:
    return fixed(value, decimals_as_given([value], digits))


def with_unit(number: str, unit: str | None) -> str:
    """
    >>> with_unit("1", "points"), with_unit("2", "points"), with_unit("1", "%")
    ('1 point', '2 points', '1%')
    """
    if not unit:
        return number
    if number.lstrip(MINUS) == "1":
        unit = singular(unit)
    return f"{number}{'' if unit.startswith('%') else ' '}{unit}"


def singular(unit: str) -> str:
    """Only what is counted: "events per 100 years" keeps its years."""
    counted, *rest = re.split(r"( per |/)", unit, maxsplit=1)
    return "".join([PLURAL.sub(r"\1", counted, count=1), *rest])


def yes_no(verdict: Any) -> str:
    if pd.isna(verdict):
        return NOT_ESTIMABLE
    return "Yes" if verdict else "No"


def whole(number: float) -> str:
    return f"{number:,.0f}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _rounded(value: Printed, decimals: int) -> Decimal:
    if isinstance(value, Decimal):
        return value
    # Twelve digits drop the binary error that leaves 0.405 at 0.40499999999999997.
    exact = exactly(value) if abs(value) < 1e9 else Decimal(repr(float(value)))
    return exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, _WIDE)


def _exponent(size: float) -> int:
    return exactly(size).adjusted()


def as_paragraphs(paragraphs: Iterable[Iterable[str]]) -> list[str]:
    """Join each paragraph's sentences. An empty sentence or paragraph is left out."""
    texts = (" ".join(filter(None, sentences)) for sentences in paragraphs)
    return [text for text in texts if text]
