"""The benchmarks for nABCD, and how many pairs fall in each."""

from typing import Any

import pandas as pd

from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.report.content.largest import Scope, largest_by_modifier, overall
from nabcd_report.report.content.precision import distance_cell, distance_decimals
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.document import Column, Group, Row, Table, text_table
from nabcd_report.report.formatting import NOT_APPLICABLE, whole
from nabcd_report.stats.calibration import BANDS

LEGEND = "Estimates are assigned to a band before they are rounded."
OF_CATEGORIES = (
    "The modifier is categorical, so the total variation distance is shown, and the benchmarks do "
    "not apply."
)


def benchmarks_table() -> Table:
    """Give each band with what it suggests for pooling."""
    headings = ("nABCD", "Benchmark", "What it suggests")
    rows = [[b.extent.capitalize(), b.name.capitalize(), b.suggestion] for b in BANDS]
    return text_table("benchmarks", "Benchmarks for nABCD", headings, rows, LEGEND)


def bands_table() -> Table:
    rows = [[band.extent.capitalize(), band.name.capitalize()] for band in BANDS]
    return text_table("bands", "Benchmarks for nABCD", ("nABCD", "Benchmark"), rows, LEGEND)


def counts_tables(view: Estimates) -> list[Table]:
    """Account for every pair, where the tables by modifier show only some."""
    if not view.many_regions:
        return []
    columns = [Column("Modifier", "text")]
    measure, title = "distance", "The Largest Total Variation Distance of All Pairs"
    legend = "The two regions’ numbers of patients follow each pair. CI: confidence interval."
    lacking = view.results.loc[view.results["modifier"].isin(view.continuous), "benchmark"].isna()
    if view.continuous:
        columns += [Column(band.name.capitalize()) for band in BANDS]
        columns += [Column("No nABCD")] if lacking.any() else []
        measure, title = "nABCD", "All Pairs by Benchmark, and Each Modifier’s Largest nABCD"
        legend = f"Each count is a number of pairs ({view.cite('benchmarks')}). {legend}"
    columns += [
        Column(f"Largest {measure} ({view.unbroken_confidence})"),
        Column("Its pair", "text"),
    ]

    groups = []
    for scope in overall(view, by="distance"):
        rows = []
        for result in largest_by_modifier(view, scope, by="distance").itertuples():
            rows += _lines(view, scope, result, n_counts=len(columns) - 3)
        groups.append(Group(rows, scope.heading))
    return [Table("benchmark_counts", title, columns, groups, legend, "Pairs")]


def _lines(view: Estimates, scope: Scope, row: Any, n_counts: int) -> list[Row]:
    notes, counts = result_notes(view, row, "distance"), [NOT_APPLICABLE] * n_counts
    if row.modifier in view.continuous:
        classes = of(scope.results, row.modifier)["benchmark"]
        numbers = [*((classes == band.name).sum() for band in BANDS), classes.isna().sum()]
        counts = [whole(int(number)) for number in numbers[:n_counts]]
    elif view.continuous:
        notes.append(OF_CATEGORIES)
    estimate, _, interval = distance_cell(row, distance_decimals(view, row)).partition(" ")
    pair, sizes = row.pair, f"({whole(row.n_1)} and {whole(row.n_2)})"
    if pd.isna(row.distance):
        pair, sizes = NOT_APPLICABLE, ""
    return [
        Row([view.label(row.modifier), *counts, estimate, pair], notes),
        Row(["", *[""] * n_counts, interval, sizes], continues=True),
    ]
