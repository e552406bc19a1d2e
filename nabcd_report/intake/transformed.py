"""Signs that a modifier was rescaled or imputed beforehand. Either can hide a difference."""

from collections.abc import Iterator, Mapping

import numpy as np

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.oddities import MOST_VALUES_OF_A_SCORE
from nabcd_report.stats.sample import Floats, Ints, Sample

TOLERANCE = 1e-6
MOST_AT_THE_MEAN = 0.1  # of a region's patients
FAR_COMMONER = 2  # times as common as any other value


def of_transformed(
    name: str,
    numbers: Floats,
    rows_by_region: Mapping[str, Ints],
    has_slope: bool,
    unit_is_stated: bool,
) -> Iterator[Doubt]:
    """Check one modifier. `numbers` has every row's value, as a scaler or an imputer saw them."""
    values = numbers[~np.isnan(numbers)]
    n_distinct = len(np.unique(values))
    is_a_score = n_distinct <= MOST_VALUES_OF_A_SCORE
    are_whole = bool((values % 1 == 0).all())
    # nABCD does not change with the scale, so rescaling matters only beside an L.
    if has_slope and n_distinct > 1 and not are_whole:
        if _is_at(values.std(), 1) or _is_at(values.std(ddof=1), 1):
            yield _rescaled(name, "has a standard deviation of exactly 1")
        elif not is_a_score:
            yield from _of_range_and_quartiles(name, values, unit_is_stated)
    # The mean of whole numbers is now and then whole, and many patients then have it by chance.
    if is_a_score or are_whole:
        return
    if filled := _filled_with_the_mean(name, numbers, rows_by_region):
        yield Doubt(Concern.FILLED, filled)


def _of_range_and_quartiles(name: str, values: Floats, unit_is_stated: bool) -> Iterator[Doubt]:
    lower, median, upper = np.percentile(values, [25, 50, 75])
    if _is_at(values.min(), 0) and _is_at(values.max(), 1):
        if not unit_is_stated:  # a proportion has that range too
            yield _rescaled(name, "runs from exactly 0 to exactly 1", Concern.FROM_0_TO_1)
    elif _is_at(median, 0) and _is_at(upper - lower, 1):
        yield _rescaled(name, "has a median of exactly 0 and an interquartile range of exactly 1")


def _rescaled(name: str, sign: str, concern: Concern = Concern.RESCALED) -> Doubt:
    finding = (
        f"{name} {sign}, as it would if it had been rescaled. Its L was taken to be per unit "
        "of these values, and not per unit of any original measurement."
    )
    return Doubt(concern, finding)


def _is_at(found: float, expected: float) -> bool:
    return abs(found - expected) <= TOLERANCE


def _filled_with_the_mean(
    name: str, numbers: Floats, rows_by_region: Mapping[str, Ints]
) -> str | None:
    mean = np.nanmean(numbers)
    nearest = numbers[np.nanargmin(abs(numbers - mean))]
    # The spread sets the tolerance where a scaler has moved the mean to 0.
    if abs(nearest - mean) > TOLERANCE * max(abs(mean), np.nanstd(numbers)):
        return None
    counts = {region: (numbers[rows] == nearest).sum() for region, rows in rows_by_region.items()}
    shares = {region: n / len(rows_by_region[region]) for region, n in counts.items() if n >= 2}
    region = max(shares, key=shares.__getitem__, default=None)
    if region is None or shares[region] <= MOST_AT_THE_MEAN:
        return None
    # A mean that is itself a tenth may be held by chance, so it must stand out from the others.
    own = numbers[rows_by_region[region]]
    next_commonest = Sample.of(own[own != nearest]).counts.max(initial=0)
    are_tenths = np.array_equal(numbers, numbers.round(1), equal_nan=True)
    if are_tenths and counts[region] <= FAR_COMMONER * next_commonest:
        return None
    return (
        f"{name} is exactly the mean of all patients in {counts[region]:,} of the "
        f"{len(rows_by_region[region]):,} patients in {region_in_words(region)}, as it would be if "
        "missing values had been filled with the mean. Filled values make regions look alike."
    )
