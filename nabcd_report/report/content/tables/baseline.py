"""Each modifier by region."""

from typing import Any

from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.report.content.tables.footnotes import size_notes
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_ESTIMABLE,
    decimals_as_given,
    decimals_for,
    never_zero,
    percent,
    whole,
)
from nabcd_report.stats.sample import ROUNDING_ERROR

COUNTS = (Column("Region", "text"), Column("n"), Column("Missing"))


def baseline_tables(view: Estimates) -> list[Table]:
    tables = [_categories_table(view, name) for name in view.categorical]
    if not view.continuous:
        return tables
    statistics = [Column("Mean (SD)"), Column("Median (Q1, Q3)"), Column("Min, max")]
    groups = [_continuous_group(view, name) for name in view.continuous]
    legend = "n: patients with a value. SD: standard deviation. Q1, Q3: lower and upper quartile."
    title = "Baseline Values by Region"
    return [Table("baseline", title, [*COUNTS, *statistics], groups, legend), *tables]


def _continuous_group(view: Estimates, modifier: str) -> Group:
    regions = of(view.baseline, modifier)
    # In skewed values the SD is no guide to the size of the quartiles.
    spreads = [each for each in (regions["sd"], regions["q3"] - regions["q1"]) if each.max() > 0]
    decimals = max(map(decimals_for, spreads or [regions["mean"]]))
    recorded = min(decimals, decimals_as_given([*regions["min"], *regions["max"]], digits=12))
    rows = []
    for row in regions.itertuples():
        # What binary arithmetic leaves of a zero is a zero.
        noise = ROUNDING_ERROR * max(abs(row.min), abs(row.max))
        mean, *quartiles = (
            0.0 if abs(x) < noise else x for x in (row.mean, row.median, row.q1, row.q3)
        )
        statistics = [
            f"{never_zero(mean, decimals)} ({never_zero(row.sd, decimals)})",
            "{} ({}, {})".format(*(never_zero(each, decimals) for each in quartiles)),
            f"{never_zero(row.min, recorded)}, {never_zero(row.max, recorded)}",
        ]
        rows.append(_row(view, row, statistics if row.n else [NOT_ESTIMABLE] * 3))
    return Group(rows, view.heading(modifier))


def _categories_table(view: Estimates, modifier: str) -> Table:
    levels = view.levels[modifier]
    counts = {
        (each.region, each.category): f"{whole(each.n)} ({percent(each.proportion)})"
        for each in of(view.categories, modifier).itertuples()
    }
    rows = [
        _row(view, row, [counts[row.region, category] for category in levels])
        for row in of(view.baseline, modifier).itertuples()
    ]
    return Table(
        f"baseline_{modifier}",
        f"Baseline Categories by Region: {view.heading(modifier)}",
        [*COUNTS, *(Column(f"{name}, n\u00a0(%)") for name in levels.values())],
        [Group(rows)],
        "n: patients with a value, who are the base of each percentage.",
    )


def _row(view: Estimates, row: Any, cells: list[str]) -> Row:
    return Row([row.region, whole(row.n), whole(row.missing), *cells], size_notes(view, row.n))
