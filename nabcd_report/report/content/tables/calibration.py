"""The slopes L, and W1 and Δmax at those slopes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.precision import (
    critical_slope,
    delta_max_cell,
    delta_max_decimals,
    threshold_decimals,
    w1_decimals,
)
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    as_given,
    decimals_for,
    enough,
    fixed,
    in_column,
    percent,
    singular,
    visible,
    with_interval,
)

CRITICAL_SLOPE = "L*: the L at which the estimate of Δmax reaches the margin."
ABBREVIATIONS = "Δmax: bound on the difference in treatment effect. CI: confidence interval."


def slopes_table(terms: Terms) -> Table:
    rows = []
    for name in terms.modifiers:
        cells = ["Not given", NOT_APPLICABLE, NOT_APPLICABLE]
        if name in terms.calibrated:
            cells = [
                as_given(terms.settings.lipschitz[name], digits=12),
                unit_of_slope(terms, name, "Effect"),
                str(terms.sources.get(name) or "Not stated"),
            ]
        rows.append(Row([terms.label(name), *cells]))
    columns = [
        Column("Modifier", "text"),
        Column("L"),
        Column("Unit", "text"),
        Column("Source", "text"),
    ]
    title = "Assumed Slopes L and Their Sources"
    return Table("slopes", title, columns, [Group(rows)], of_patients=False)


def unit_of_slope(terms: Terms, modifier: str, if_no_unit: str) -> str:
    effect = terms.unit or if_no_unit
    if modifier in terms.categorical:
        return f"{effect} between categories"
    unit = str(terms.units.get(modifier) or "unit")
    return f"{effect} per {'percentage point' if unit == '%' else singular(unit)}"


def calibration_tables(
    view: Estimates, shown: EveryPair, more_notes: Callable[[Any], list[str]] | None = None
) -> list[Table]:
    """Tabulate W1 and Δmax. A modifier with no L still has an L*, if there is a margin.

    `more_notes` gives a row of the results any footnotes that belong to a verdict.
    """
    margin = view.settings.margin
    if not (view.calibrated or margin):
        return []
    columns = [PAIR, Column("IQR"), Column(f"W1 ({view.unbroken_confidence})")]
    if view.calibrated:
        columns.append(delta_max_column(view))
        if shows_limit(view):
            columns.append(limit_column(view))
        columns += share_columns(view)
    if margin:
        columns.append(Column("L*"))
    rows = {
        name: shown.results(name, "w1") for name in (view.modifiers if margin else view.calibrated)
    }
    decimals = delta_max_decimals(view, pd.concat(rows.values()))
    groups = []
    for name, own in rows.items():
        group = _group(view, name, own, decimals, more_notes)
        groups.append(replace(group, legend=_legend(view, shown, name in view.calibrated)))
    legend = _legend(view, shown, bool(view.calibrated))
    return [Table(f"delta_max{shown.suffix}", "Clinical Calibration", columns, groups, legend)]


def shows_limit(view: Estimates) -> bool:
    """Tell whether the rule sets a limit of its own against the margin, which needs a column."""
    return bool(view.limit_words.limit_name) and view.on_margin


def _legend(view: Estimates, shown: EveryPair, has_slope: bool) -> str:
    w1 = "area between the distribution functions"
    if view.categorical:
        w1 += ", or total variation distance for categories"
    parts = [shown.legend("W1"), f"IQR: pooled interquartile range. W1: {w1}."]
    parts.append(ABBREVIATIONS if has_slope else "CI: confidence interval.")
    if view.settings.margin:
        parts.append(CRITICAL_SLOPE)
    if view.on_margin and has_slope:
        parts.append("Margin / L: the W1 at which Δmax reaches the margin.")
        if view.continuous and view.bootstrap.interval != "robust":
            parts.append(
                f"The limits of Δmax need not be L times those of W1 ({view.cite('methods')})."
            )
    return " ".join([*parts, view.scale_note]).strip()


def delta_max_column(view: Estimates) -> Column:
    return Column(f"{view.delta_max_heading} ({view.unbroken_confidence})")


def limit_column(view: Estimates) -> Column:
    words = view.limit_words
    return Column(words.limit_name, note=words.limit_note.format(methods=view.cite("methods")))


def share_columns(view: Estimates) -> list[Column]:
    columns = []
    if view.settings.treatment_effect:
        columns.append(Column("Share of effect"))
    if view.settings.margin:
        columns.append(Column("Share of margin"))
    return columns


def share_cells(view: Estimates, row: Any) -> list[str]:
    cells = []
    if view.settings.treatment_effect:
        cells.append(percent(row.share_of_effect))
    if view.settings.margin:
        cells.append(percent(row.share_of_margin))
    return cells


def delta_max_cells(view: Estimates, row: Any, decimals: int) -> list[str]:
    return [delta_max_cell(row, decimals), *share_cells(view, row)]


def _bound_cells(view: Estimates, row: Any, decimals: int) -> list[str]:
    cells, limit = delta_max_cells(view, row, decimals), in_column(row.limit, decimals)
    if row.modifier not in view.calibrated:
        cells, limit = [NOT_APPLICABLE] * len(cells), NOT_APPLICABLE
        if row.modifier in view.scored:
            limit = fixed(row.limit, threshold_decimals(view, row))
    if shows_limit(view):
        cells.insert(1, limit)
    return cells


def _group(
    view: Estimates,
    name: str,
    results: pd.DataFrame,
    decimals: int,
    more_notes: Callable[[Any], list[str]] | None,
) -> Group:
    slope, margin = view.settings.lipschitz.get(name), view.settings.margin
    heading = f"{view.heading(name)}, {'no L' if slope is None else f'L = {as_given(slope)}'}"
    of_w1, of_iqr = w1_decimals(view, name, results), decimals_for(results["iqr"])
    if limit := view.analysis.w1_at_margin(name):
        of_w1 = enough(of_w1, [(w1, limit) for w1 in [*results["w1"], *results["w1_upper"]]])
        heading += f", margin / L = {fixed(limit, visible(limit, of_w1))}"
    if slope is None and shows_limit(view) and name in view.scored:
        heading += f", so the strict limit is that of nABCD (threshold {view.threshold_text})"
    rows = []
    for row in results.itertuples():
        iqr = (
            fixed(row.iqr, visible(row.iqr, of_iqr)) if name in view.continuous else NOT_APPLICABLE
        )
        w1 = with_interval(row.w1, row.w1_lower, row.w1_upper, visible(row.w1, of_w1))
        cells = [row.pair, iqr, w1]
        notes = result_notes(view, row, "w1" if slope is None else "delta_max")
        if view.calibrated:
            cells += _bound_cells(view, row, decimals)
            notes += more_notes(row) if more_notes else []
        if margin:
            cells.append(critical_slope(view, row))
            if np.isinf(row.critical_lipschitz):
                notes.append("W1 is 0, so Δmax does not reach the margin at any L.")
        rows.append(Row(cells, notes))
    return Group(rows, heading)
