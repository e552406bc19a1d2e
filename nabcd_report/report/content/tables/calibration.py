"""The slopes L, Δmax at those slopes, and Δmax over a grid of them."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.content.view import View, of, same_pair
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    as_given,
    decimals_as_given,
    fixed,
    percent,
    with_interval,
    yes_no,
)
from nabcd_report.stats.calibration import is_below

MOST_PAIRS_IN_DETAIL = 3
ABBREVIATIONS = "Δmax: bound on the difference in treatment effect. CI: confidence interval."


def slopes_table(view: View) -> Table:
    rows = []
    for name in view.modifiers:
        cells = ["Not given", NOT_APPLICABLE, NOT_APPLICABLE]
        if name in view.calibrated:
            per = f"per unit ({view.units[name]})" if view.units.get(name) else "per unit"
            scale = "between categories" if name in view.categorical else per
            cells = [
                as_given(view.settings.lipschitz[name]),
                f"{view.options.outcome_unit or 'Effect'} {scale}",
                str(view.sources.get(name) or "Not stated"),
            ]
        rows.append(Row([view.label(name), *cells]))
    columns = [
        Column("Modifier", "text"),
        Column("L"),
        Column("Unit", "text"),
        Column("Source", "text"),
    ]
    return Table("slopes", "Assumed Slopes L and Their Sources", columns, [Group(rows)])


def calibration_table(view: View, every_pair: bool = False) -> Table:
    """Without an L a modifier still has an L*, provided that there is a margin."""
    margin = view.settings.margin
    columns = [PAIR, Column("IQR"), Column("W1")]
    legend = ["" if every_pair else view.selection("W1")]
    legend.append("IQR: pooled interquartile range. W1: area between the distribution functions")
    legend[-1] += ", or total variation distance for categories." if view.categorical else "."
    if view.calibrated:
        columns += [delta_max_column(view), *share_columns(view)]
        legend.append(ABBREVIATIONS)
    if margin:
        columns.append(Column("L*"))
        legend.append("L*: the L at which Δmax reaches the margin.")
    groups = []
    for name in view.modifiers if margin else view.calibrated:
        rows = of(view.results, name)
        rows = rows if every_pair else view.shown(rows, "w1")
        slope = view.settings.lipschitz.get(name)
        heading = f"{view.heading(name)}, {'no L' if slope is None else f'L = {as_given(slope)}'}"
        groups.append(Group([_calibration_row(view, row) for row in rows.itertuples()], heading))
    return Table("calibration", "Clinical Calibration", columns, groups, " ".join(legend).strip())


def sensitivity_tables(view: View) -> list[Table]:
    """Each pair in detail while pairs are few; otherwise the farthest, and the rest in brief."""
    shown = {name: view.shown(of(view.results, name), "w1") for name in view.grids}
    few = all(len(rows) <= MOST_PAIRS_IN_DETAIL for rows in shown.values())
    groups = [
        _detail_group(view, row)
        for name, rows in shown.items()
        for row in (rows if few else view.largest(rows, "w1")).itertuples()
    ]
    columns = [Column("L"), delta_max_column(view), *share_columns(view)]
    if view.settings.margin:
        columns.append(Column("Within margin", "word", "The upper limit is below the margin."))
    columns.append(Column("Remark", "text"))
    legend = f"The assumed L is in bold. {ABBREVIATIONS}"
    if not few:
        legend = f"{view.farthest('Δmax')} sensitivity.csv has every pair. {legend}"
    title = "Sensitivity of Δmax to L"
    tables = [Table("sensitivity", title, columns, groups, legend, "Modifier and regions")]
    if not few and (view.reference is not None or not view.many_regions):
        tables += [_brief_table(view, name, rows) for name, rows in shown.items()]
    return tables


def delta_max_column(view: View) -> Column:
    unit = view.options.outcome_unit
    confidence = view.confidence.replace(" ", "\u00a0")
    return Column(f"Δmax{f', {unit}' if unit else ''} ({confidence})")


def share_columns(view: View) -> list[Column]:
    columns = []
    if effect := view.settings.treatment_effect:
        note = (
            f"Of the overall treatment effect, {view.in_outcome_units(as_given(effect))}, in size."
        )
        columns.append(Column("Share of effect", note=note))
    if margin := view.settings.margin:
        note = f"Of the clinical margin, {view.in_outcome_units(as_given(margin))}."
        columns.append(Column("Share of margin", note=note))
    return columns


def delta_max_cell(view: View, row: Any) -> str:
    decimals = view.decimals(row.modifier, "delta_max", row.delta_max)
    return with_interval(row.delta_max, row.delta_max_lower, row.delta_max_upper, decimals)


def critical_slope(view: View, row: Any) -> str:
    return view.number(row.modifier, "critical_lipschitz", row.critical_lipschitz)


def _delta_max_cells(view: View, row: Any) -> list[str]:
    cells = [delta_max_cell(view, row)]
    if view.settings.treatment_effect:
        cells.append(percent(row.share_of_effect))
    if view.settings.margin:
        cells.append(percent(row.share_of_margin))
    return cells


def _calibration_row(view: View, row: Any) -> Row:
    name = row.modifier
    iqr = view.number(name, "iqr", row.iqr) if name in view.continuous else NOT_APPLICABLE
    cells = [row.pair, iqr, view.number(name, "w1", row.w1)]
    notes = result_notes(view, row, "delta_max")
    if view.calibrated:
        cells += [
            c if name in view.calibrated else NOT_APPLICABLE for c in _delta_max_cells(view, row)
        ]
    if view.settings.margin:
        cells.append(critical_slope(view, row))
        if np.isinf(row.critical_lipschitz):
            notes.append("W1 is 0, so Δmax does not reach the margin at any L.")
    return Row(cells, notes)


def _detail_group(view: View, result: Any) -> Group:
    margin = view.settings.margin
    points = same_pair(of(view.sensitivity, result.modifier), result)
    decimals = decimals_as_given(points["lipschitz"])
    notes = result_notes(view, result, "delta_max")
    rows = []
    for point in points.itertuples():
        cells = [fixed(point.lipschitz, decimals), *_delta_max_cells(view, point)]
        if margin:
            cells.append(yes_no(point.within_margin))
        remarks = ["Assumed L"] * point.assumed + _crossing(point, margin)
        rows.append(Row([*cells, ". ".join(remarks)], notes, bold=point.assumed))
    heading = f"{view.heading(result.modifier)}, {result.region_1} vs {result.region_2}"
    if np.isfinite(result.critical_lipschitz):
        heading += f", L* = {critical_slope(view, result)}"
    return Group(rows, heading)


def _crossing(point: Any, margin: float | None) -> list[str]:
    for name, value in (("Δmax", point.delta_max), ("Upper limit", point.delta_max_upper)):
        if margin and pd.notna(value) and not is_below(value, margin):
            return [f"{name} reaches the margin"]
    return []


def _brief_table(view: View, modifier: str, results: pd.DataFrame) -> Table:
    own = of(view.sensitivity, modifier)
    rows = []
    for result in results.itertuples():
        points = list(same_pair(own, result).itertuples())
        crossings = {
            column: f"{crossing}."
            for column, point in enumerate(points, start=1)
            for crossing in _crossing(point, view.settings.margin)
        }
        estimates = [view.number(modifier, "delta_max", point.delta_max) for point in points]
        limits = [delta_max_cell(view, point).partition(" ")[2] for point in points]
        notes = result_notes(view, result, "delta_max")
        rows.append(Row([result.pair, *estimates], notes, cell_notes=crossings))
        rows.append(Row(["", *limits], continues=True))
    columns = [
        Column(f"L = {as_given(p.lipschitz)}", note="The assumed L." if p.assumed else None)
        for p in points
    ]
    return Table(
        f"sensitivity_{modifier}",
        f"{delta_max_column(view).heading} by Pair and L: {view.heading(modifier)}",
        [PAIR, *columns],
        [Group(rows)],
        f"{view.selection('Δmax', 'sensitivity.csv')} {ABBREVIATIONS}".strip(),
    )
