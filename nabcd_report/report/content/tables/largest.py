"""The summary's table, which goes from nABCD to Δmax, and the same pairs at other values of L."""

from typing import Any

import pandas as pd

from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.report.content.largest import Scope, Selection, largest_by_modifier, summarised
from nabcd_report.report.content.precision import (
    delta_max_cell,
    delta_max_decimals,
    distance_cell,
    distance_decimals,
)
from nabcd_report.report.content.tables import calibration
from nabcd_report.report.content.tables.distances import benchmark_name
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.content.tables.sensitivity import margin_notes, points_of
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    as_given,
    decimals_as_given,
    fixed,
    in_column,
)

ALL_PAIRS = Selection()
OF_CATEGORIES = (
    "The modifier is categorical, so the total variation distance is shown. Any Δmax is L times "
    "that distance."
)


def largest_table(view: Estimates, scopes: list[Scope], selection: Selection = ALL_PAIRS) -> Table:
    """Give each scope a row for each modifier."""
    measure = "nABCD" if view.continuous else "Total variation distance"
    if view.continuous and view.categorical:
        measure = "nABCD or distance"
    columns = [
        Column("Modifier and pair", "text"),
        Column(f"{measure} ({view.unbroken_confidence})"),
    ]
    if view.continuous:
        columns.append(Column("Benchmark", "word"))
    if view.calibrated:
        columns += [Column("L"), calibration.delta_max_column(view)]
        columns += calibration.share_columns(view)

    decimals, groups = delta_max_decimals(view, summarised(view, scopes)), []
    for scope in scopes:
        rows = []
        for result in largest_by_modifier(view, scope).itertuples():
            rows += _lines(view, result, decimals, len(columns))
        groups.append(Group(rows, scope.heading if len(scopes) > 1 else ""))

    title = "From Distance to Δmax, by Modifier" if view.calibrated else "Distance by Modifier"
    if view.calibrated and view.continuous:
        title = "From nABCD to Δmax, by Modifier"
    legend = _which_pairs(view, scopes, selection.in_legend)
    if view.calibrated:
        legend += f" {_formula(view)} {view.scale_note}"
    else:
        legend += " CI: confidence interval."
    title += selection.in_title
    return Table("largest", title, columns, groups, legend.strip(), selection.grouped_by)


def _formula(view: Estimates) -> str:
    if not set(view.continuous) & set(view.calibrated):
        return "Δmax is L times the total variation distance."
    text = f"Δmax is 2 × L × nABCD × the pair’s interquartile range ({view.cite('calibration')})."
    if view.bootstrap.interval == "robust":
        text += f" Its CI is calculated separately ({view.cite('methods')})."
    return text


def _which_pairs(view: Estimates, scopes: list[Scope], where: str) -> str:
    if all(scope.results["position"].nunique() == 1 for scope in scopes):
        return ""
    measure = "Δmax" if view.calibrated else "distance"
    if 0 < len(view.calibrated) < len(view.modifiers):
        measure += " or, with no L, the largest distance"
    return f"Each row shows the pair{where} with the largest {measure}."


def _lines(view: Estimates, row: Any, decimals: int, n_columns: int) -> list[Row]:
    """Set each interval beneath its estimate, so that the table fits the width of the page."""
    cells = [distance_cell(row, distance_decimals(view, row))]
    is_continuous, has_slope = row.modifier in view.continuous, row.modifier in view.calibrated
    if view.continuous:
        cells.append(benchmark_name(row.benchmark) if is_continuous else NOT_APPLICABLE)
    if has_slope:
        cells += [as_given(row.lipschitz), *calibration.delta_max_cells(view, row, decimals)]
    cells += [NOT_APPLICABLE] * (n_columns - 1 - len(cells))
    estimates, _, intervals = zip(*(cell.partition(" ") for cell in cells), strict=True)

    notes = result_notes(view, row, "delta_max" if has_slope else "distance")
    if view.continuous and not is_continuous:
        notes.append(OF_CATEGORIES)
    return [
        Row([f"{view.label(row.modifier)}\n{row.pair}", *estimates], notes),
        Row(["", *intervals], continues=True),
    ]


def shares_tables(view: Estimates, scopes: list[Scope]) -> list[Table]:
    """Give Δmax and its shares at each L, for the pairs of the summary's table."""
    if not view.grids:
        return []
    shown = summarised(view, scopes)
    results = pd.concat(of(shown, name) for name in view.grids)
    points = points_of(view, results)
    decimals = delta_max_decimals(view, pd.concat(points))
    groups = [
        _shares_group(view, result, own, decimals)
        for result, own in zip(results.itertuples(), points, strict=True)
    ]
    columns = [Column("L"), calibration.delta_max_column(view)]
    if limit_name := view.limit_words.limit_name:
        columns.append(Column(limit_name))
    columns += calibration.share_columns(view)
    title = "Δmax at Each L, for the Pairs in the Summary’s Table"
    legend = f"An assumed L is in bold. {calibration.ABBREVIATIONS} {view.scale_note}"
    return [Table("largest_by_slope", title, columns, groups, legend, "Modifier and pair")]


def _shares_group(view: Estimates, result: Any, points: pd.DataFrame, decimals: int) -> Group:
    of_slopes, rows = decimals_as_given(points["lipschitz"]), []
    for point in points.itertuples():
        cells = [fixed(point.lipschitz, of_slopes), delta_max_cell(point, decimals)]
        if view.limit_words.limit_name:
            cells.append(in_column(point.limit, decimals))
        cells += calibration.share_cells(view, point)
        notes = [*filter(None, margin_notes(view, point)), *result_notes(view, result, "delta_max")]
        rows.append(Row(cells, notes, bold_cells=range(len(cells)) if point.assumed else ()))
    return Group(rows, f"{view.heading(result.modifier)}, {result.region_1} vs {result.region_2}")
