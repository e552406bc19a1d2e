"""Each modifier by region."""

from nabcd_report.report.content.tables.footnotes import size_notes
from nabcd_report.report.content.view import View, of
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_ESTIMABLE,
    decimals_as_given,
    decimals_for,
    fixed,
    percent,
    with_interval,
)

COUNTS = (Column("Region", "text"), Column("n"), Column("Missing"))


def baseline_tables(view: View) -> list[Table]:
    tables = [_categories_table(view, name) for name in view.categorical]
    if not view.continuous:
        return tables
    statistics = [Column("Mean (SD)"), Column("Median (Q1, Q3)"), Column("Min, max")]
    groups = [_continuous_group(view, name) for name in view.continuous]
    legend = "n: patients with a value. SD: standard deviation. Q1, Q3: lower and upper quartile."
    title = "Baseline Values by Region"
    return [Table("baseline", title, [*COUNTS, *statistics], groups, legend), *tables]


def _continuous_group(view: View, modifier: str) -> Group:
    regions = of(view.baseline, modifier)
    decimals = decimals_for(regions["sd"] if regions["sd"].max() > 0 else regions["mean"])
    recorded = min(decimals, decimals_as_given([*regions["min"], *regions["max"]], digits=12))
    rows = []
    for row in regions.itertuples():
        statistics = [
            f"{fixed(row.mean, decimals)} ({fixed(row.sd, decimals)})",
            with_interval(row.median, row.q1, row.q3, decimals),
            f"{fixed(row.min, recorded)}, {fixed(row.max, recorded)}",
        ]
        cells = [row.region, str(row.n), str(row.missing)]
        rows.append(
            Row(cells + (statistics if row.n else [NOT_ESTIMABLE] * 3), size_notes(view, row.n))
        )
    return Group(rows, view.heading(modifier))


def _categories_table(view: View, modifier: str) -> Table:
    by_region = dict(list(of(view.categories, modifier).groupby("region")))
    rows = []
    for row in of(view.baseline, modifier).itertuples():
        own = by_region[row.region].itertuples() if row.region in by_region else ()
        counts = [f"{each.n} ({percent(each.proportion)})" for each in own]
        rows.append(
            Row([row.region, str(row.n), str(row.missing), *counts], size_notes(view, row.n))
        )
    return Table(
        f"baseline_{modifier}",
        f"Baseline Categories by Region: {view.heading(modifier)}",
        [*COUNTS, *(Column(f"{name}, n\u00a0(%)") for name in view.patients.categories[modifier])],
        [Group(rows)],
        "n: patients with a value, who are the base of each percentage.",
    )
