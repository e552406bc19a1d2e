"""The distances between regions, and the benchmarks to read them by."""

from typing import Any

import pandas as pd

from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.precision import distance_cell, distance_decimals
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import NOT_ESTIMABLE, fixed, whole

PAIR = Column("Regions", "text")
SIZES = (Column("n1"), Column("n2"))
LEGEND = "n1, n2: patients in the first and second region. CI: confidence interval."


def distance_tables(view: Estimates, shown: EveryPair) -> list[Table]:
    def table(key: str, title: str, modifiers: list[str], measure: str, *more: Column) -> Table:
        groups = []
        for name in modifiers:
            rows = shown.results(name, "distance")
            groups.append(Group([_row(view, row) for row in rows.itertuples()], view.heading(name)))
        estimate = Column(f"{measure} ({view.confidence})")
        columns = [PAIR, *SIZES, estimate, Column("Noise floor"), *more]
        legend = [shown.legend("distance"), LEGEND]
        if more:
            legend.append(
                "SMD: standardised mean difference, the first region’s mean minus the second’s, "
                "divided by the square root of their average variance. "
                "KS: Kolmogorov–Smirnov statistic."
            )
        return Table(key + shown.suffix, title, columns, groups, " ".join(legend).strip())

    tables = []
    if view.continuous:
        comparators = Column("Benchmark", "word"), Column("SMD"), Column("KS")
        title = "nABCD Between Regions"
        tables.append(table("distances", title, view.continuous, "nABCD", *comparators))
    if view.categorical:
        title = "Total Variation Distance Between Regions"
        tables.append(table("distances_categorical", title, view.categorical, "Distance"))
    return tables


def benchmark_name(benchmark: Any) -> str:
    return NOT_ESTIMABLE if pd.isna(benchmark) else str(benchmark).capitalize()


def _row(view: Estimates, row: Any) -> Row:
    decimals = distance_decimals(view, row)
    cells = [
        row.pair,
        whole(row.n_1),
        whole(row.n_2),
        distance_cell(row, decimals),
        fixed(row.noise_floor, decimals),
    ]
    notes = result_notes(view, row, "distance")
    if row.modifier in view.continuous:
        cells += [
            benchmark_name(row.benchmark),
            fixed(row.smd, 2),
            fixed(row.ks, view.options.decimals),
        ]
        if row.smallest and pd.isna(row.smd):
            notes.append("The SMD is undefined: a region has one value, or neither varies.")
    return Row(cells, notes)
