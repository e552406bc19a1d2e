"""Doubts about a design's populations: those that a run has of its patients, and one more."""

from collections.abc import Collection

import numpy as np

from nabcd_report.errors import doubt
from nabcd_report.intake import oddities
from nabcd_report.intake.doubts import warn_of
from nabcd_report.simulation.regions import Discrete, PlannedRegion

NARROWEST_SPREAD = 0.25  # of another region's


def doubt_categories(
    name: str,
    label: str,
    categories: list[str],
    regions: Collection[PlannedRegion],
    vouched: Collection[str],
) -> None:
    codes = np.arange(-1, len(categories))
    expected = sum(each.n * np.diff(each.population(name).cdf(codes)) for each in regions)
    sizes = dict(zip(categories, np.round(expected).astype(int).tolist(), strict=True))
    warn_of(oddities.of_labels(label, sizes, is_region=False, vouched=vouched))


def doubt_values(name: str, label: str, regions: dict[str, PlannedRegion]) -> None:
    values, widths = [], {}
    for region, planned in regions.items():
        summary = planned.summaries.get(name)
        if isinstance(summary, Discrete):
            values.append(summary.values.repeat(np.round(planned.n * summary.shares).astype(int)))
            continue
        if summary is None:
            values.append(planned.rows[name])
        low, high = planned.central_range(name)
        widths[region] = high - low
    if values:
        oddities.warn_of_codes(label, np.concatenate(values))
    if not widths:
        return
    narrowest, widest = (pick(widths, key=widths.__getitem__) for pick in (min, max))
    if widths[narrowest] < NARROWEST_SPREAD * widths[widest]:
        doubt(
            f"In the plan, the spread of {label} in {narrowest} is under a quarter of that in "
            f"{widest}.",
            "Check that each is the patients' SD and no standard error, and that the units agree.",
        )
