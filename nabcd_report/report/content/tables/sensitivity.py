"""Δmax over a grid of L."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.report.content.precision import (
    critical_slope,
    delta_max_cell,
    delta_max_decimals,
)
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.tables.calibration import (
    ABBREVIATIONS,
    delta_max_cells,
    delta_max_column,
    share_columns,
)
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    as_given,
    decimals_as_given,
    fixed,
    yes_no,
)
from nabcd_report.stats.calibration import is_below

MOST_PAIRS_IN_DETAIL = 3


def sensitivity_tables(view: View, shown: EveryPair) -> list[Table]:
    """One for each modifier, with pairs down and L across."""
    return [_across(view, shown, name) for name in view.grids]


def detail_table(view: View, shown: EveryPair) -> Table:
    """One row for each L, with the shares: of every pair if they are few, or else the farthest."""
    pairs = {name: shown.results(name, "w1") for name in view.grids}
    legend = f"The assumed L is in bold. {ABBREVIATIONS}"
    if any(len(rows) > MOST_PAIRS_IN_DETAIL for rows in pairs.values()):
        pairs = {name: shown.largest(name, "w1") for name in view.grids}
        legend = f"{shown.legend_of_largest('Δmax')} sensitivity.csv has every pair. {legend}"
    results = pd.concat(pairs.values())
    points = _points(view, results)
    decimals = delta_max_decimals(view, pd.concat(points))
    groups = [
        _detail_group(view, result, own, decimals)
        for result, own in zip(results.itertuples(), points, strict=True)
    ]
    columns = [Column("L"), delta_max_column(view), *share_columns(view)]
    if view.settings.margin:
        columns.append(Column("Within margin", "word", "The upper limit is below the margin."))
    columns.append(Column("Remark", "text"))
    title = "Sensitivity of Δmax to L"
    return Table("sensitivity", title, columns, groups, legend, "Modifier and regions")


def _points(view: View, results: pd.DataFrame) -> list[pd.DataFrame]:
    """For each row of the results, its rows of the sensitivity table."""
    keys = ["modifier", "region_1", "region_2"]
    wanted = results[keys].assign(position=range(len(results)))
    return [rows for _, rows in wanted.merge(view.sensitivity, on=keys).groupby("position")]


def _across(view: View, shown: EveryPair, modifier: str) -> Table:
    results = shown.results(modifier, "w1")
    by_pair = _points(view, results)
    decimals = delta_max_decimals(view, pd.concat(by_pair))
    rows = []
    for result, own in zip(results.itertuples(), by_pair, strict=True):
        points = dict(enumerate(own.itertuples(), start=1))
        crossings = {i: f"{text}." for i, p in points.items() if (text := _crossing(view, p))}
        assumed = [i for i, point in points.items() if point.assumed]
        cells = [delta_max_cell(point, decimals).partition(" ") for point in points.values()]
        notes = result_notes(view, result, "delta_max")
        rows.append(Row([result.pair, *(each[0] for each in cells)], notes, crossings, assumed))
        rows.append(Row(["", *(each[2] for each in cells)], bold_cells=assumed, continues=True))
    columns = [
        Column(f"L = {as_given(p.lipschitz)}", note="The assumed L." if p.assumed else None)
        for p in points.values()
    ]
    return Table(
        f"sensitivity{shown.suffix}_{modifier}",
        f"{delta_max_column(view).heading} by Pair and L: {view.heading(modifier)}".replace(
            "%\u00a0", "% "
        ),
        [PAIR, *columns],
        [Group(rows)],
        f"{shown.legend('Δmax', 'sensitivity.csv')} {ABBREVIATIONS}".strip(),
    )


def _detail_group(view: View, result: Any, points: pd.DataFrame, decimals: int) -> Group:
    of_slopes = decimals_as_given(points["lipschitz"])
    notes = result_notes(view, result, "delta_max")
    rows = []
    for point in points.itertuples():
        cells = [fixed(point.lipschitz, of_slopes), *delta_max_cells(view, point, decimals)]
        if view.settings.margin:
            cells.append(yes_no(point.within_margin))
        cells.append(". ".join(filter(None, ["Assumed L" * point.assumed, _crossing(view, point)])))
        rows.append(Row(cells, notes, bold_cells=range(len(cells) * point.assumed)))
    heading = f"{view.heading(result.modifier)}, {result.region_1} vs {result.region_2}"
    if np.isfinite(result.critical_lipschitz):
        heading += f", L* = {critical_slope(view, result)}"
    return Group(rows, heading)


def _crossing(view: View, point: Any) -> str:
    margin = view.settings.margin
    for name, value in (("Δmax", point.delta_max), ("Upper limit", point.delta_max_upper)):
        if margin and pd.notna(value) and not is_below(value, margin):
            return f"{name} reaches the margin"
    return ""
