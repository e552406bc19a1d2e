"""Signs that a modifier was rescaled or imputed beforehand. Either can hide a difference."""

from collections.abc import Iterator, Mapping

import numpy as np

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.stats.sample import Floats, Ints

MOST_VALUES_OF_A_SCORE = 10  # with so few distinct values, either sign can arise by chance
TOLERANCE = 1e-6
MOST_AT_THE_MEAN = 0.1  # of a region's patients


def of_transformed(
    name: str, numbers: Floats, rows_by_region: Mapping[str, Ints], has_slope: bool
) -> Iterator[Doubt]:
    """Check one modifier. `numbers` has every row's value, as a scaler or an imputer saw them."""
    values = numbers[~np.isnan(numbers)]
    if len(np.unique(values)) <= MOST_VALUES_OF_A_SCORE:
        return
    # nABCD does not change with the scale, so rescaling matters only beside an L.
    if has_slope and (sign := _sign_of_rescaling(values)):
        finding = (
            f"{name} {sign}, as it would if it had been rescaled. Its L was taken to be per unit "
            "of these values, and not per unit of any original measurement."
        )
        yield Doubt(Concern.RESCALED, finding)
    if filled := _filled_with_the_mean(name, numbers, rows_by_region):
        yield Doubt(Concern.FILLED, filled)


def _sign_of_rescaling(values: Floats) -> str | None:
    def is_at(found: float, expected: float) -> bool:
        return abs(found - expected) <= TOLERANCE

    if is_at(values.std(), 1) or is_at(values.std(ddof=1), 1):
        return "has a standard deviation of exactly 1"
    if is_at(values.min(), 0) and is_at(values.max(), 1):
        return "runs from exactly 0 to exactly 1"
    lower, median, upper = np.percentile(values, [25, 50, 75])
    if is_at(median, 0) and is_at(upper - lower, 1) and (values % 1 != 0).any():
        return "has a median of exactly 0 and an interquartile range of exactly 1"
    return None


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
    return (
        f"{name} is exactly the mean of all patients in {counts[region]:,} of the "
        f"{len(rows_by_region[region]):,} patients in {region_in_words(region)}, as it would be if "
        "missing values had been filled with the mean. Filled values make regions look alike."
    )
