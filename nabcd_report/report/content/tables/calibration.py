"""The slopes L, and W1 and Δmax at those slopes."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.report.content.precision import (
    critical_slope,
    delta_max_cell,
    delta_max_decimals,
    w1_decimals,
)
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.content.view import View, cite
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    as_given,
    decimals_for,
    enough,
    fixed,
    percent,
    singular,
    visible,
    with_interval,
)

ABBREVIATIONS = "Δmax: bound on the difference in treatment effect. CI: confidence interval."


def slopes_table(view: View) -> Table:
    rows = []
    for name in view.modifiers:
        cells = ["Not given", NOT_APPLICABLE, NOT_APPLICABLE]
        if name in view.calibrated:
            unit = str(view.units.get(name) or "unit")
            per = f"per {'percentage point' if unit == '%' else singular(unit)}"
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
    title = "Assumed Slopes L and Their Sources"
    return Table("slopes", title, columns, [Group(rows)], of_patients=False)


def calibration_tables(view: View, shown: EveryPair, w1_interval: bool = True) -> list[Table]:
    """Without an L a modifier still has an L*, provided that there is a margin."""
    margin = view.settings.margin
    if not (view.calibrated or margin):
        return []
    w1 = Column(f"W1 ({view.confidence})".replace("% ", "%\u00a0") if w1_interval else "W1")
    columns = [PAIR, Column("IQR"), w1]
    legend = [shown.legend("W1")]
    legend.append("IQR: pooled interquartile range. W1: area between the distribution functions")
    legend[-1] += ", or total variation distance for categories." if view.categorical else "."
    if view.calibrated:
        columns += [delta_max_column(view), *share_columns(view)]
    legend.append(ABBREVIATIONS if view.calibrated else "CI: confidence interval." * w1_interval)
    if margin:
        columns.append(Column("L*"))
        legend.append("L*: the L at which Δmax reaches the margin.")
    if w1_interval and view.on_margin:
        legend.append("Margin / L: the W1 at which it does.")
        if view.continuous and view.bootstrap.interval != "robust":
            legend.append(
                f"The limits of Δmax need not be L times those of W1 ({cite('methods')})."
            )
    rows = {
        name: shown.results(name, "w1") for name in (view.modifiers if margin else view.calibrated)
    }
    decimals = delta_max_decimals(view, pd.concat(rows.values()))
    groups = [_group(view, name, own, decimals, w1_interval) for name, own in rows.items()]
    key = ("bounds" if w1_interval else "calibration") + shown.suffix
    return [Table(key, "Clinical Calibration", columns, groups, " ".join(filter(None, legend)))]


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
    if view.settings.margin:
        columns.append(
            Column("Share of margin", note=f"Of the clinical margin, {view.margin_text}.")
        )
    return columns


def delta_max_cells(view: View, row: Any, decimals: int) -> list[str]:
    cells = [delta_max_cell(row, decimals)]
    if view.settings.treatment_effect:
        cells.append(percent(row.share_of_effect))
    if view.settings.margin:
        cells.append(percent(row.share_of_margin))
    return cells


def _group(view: View, name: str, results: pd.DataFrame, decimals: int, w1_interval: bool) -> Group:
    slope, margin = view.settings.lipschitz.get(name), view.settings.margin
    heading = f"{view.heading(name)}, {'no L' if slope is None else f'L = {as_given(slope)}'}"
    of_w1, of_iqr = w1_decimals(view, name, results), decimals_for(results["iqr"])
    if w1_interval and (limit := view.analysis.w1_limit(name)):
        of_w1 = enough(of_w1, [(w1, limit) for w1 in [*results["w1"], *results["w1_upper"]]])
        heading += f", margin / L = {fixed(limit, visible(limit, of_w1))}"
    rows = []
    for row in results.itertuples():
        iqr = (
            fixed(row.iqr, visible(row.iqr, of_iqr)) if name in view.continuous else NOT_APPLICABLE
        )
        w1 = with_interval(row.w1, row.w1_lower, row.w1_upper, visible(row.w1, of_w1))
        cells = [row.pair, iqr, w1 if w1_interval else w1.partition(" ")[0]]
        notes = result_notes(
            view, row, "delta_max" if slope is not None or not w1_interval else "w1"
        )
        if view.calibrated:
            bounds = delta_max_cells(view, row, decimals)
            cells += [NOT_APPLICABLE] * len(bounds) if slope is None else bounds
        if margin:
            cells.append(critical_slope(view, row))
            if np.isinf(row.critical_lipschitz):
                notes.append("W1 is 0, so Δmax does not reach the margin at any L.")
        rows.append(Row(cells, notes))
    return Group(rows, heading)
