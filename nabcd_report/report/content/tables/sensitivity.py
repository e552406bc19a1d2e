"""Δmax over a grid of L."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.results import sensitivity_table
from nabcd_report.report.content import rules
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.precision import delta_max_cell, delta_max_decimals
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import as_given, in_column
from nabcd_report.stats.calibration import is_below


def sensitivity_tables(view: Estimates, shown: EveryPair) -> list[Table]:
    """Make one table for each modifier, with pairs down and L across."""
    return [_table(view, shown, name) for name in view.grids]


def points_of(view: Estimates, results: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the rows of the sensitivity table for each row of the results."""
    points = sensitivity_table(results, view.grids, view.settings)
    positions = np.repeat(
        range(len(results)), [len(view.grids[name]) for name in results["modifier"]]
    )
    return [rows for _, rows in points.groupby(positions)]


def _table(view: Estimates, shown: EveryPair, modifier: str) -> Table:
    results = shown.results(modifier, "w1")
    by_pair = points_of(view, results)
    decimals = delta_max_decimals(view, pd.concat(by_pair))
    beneath = view.limit_words.limit_name.lower() or view.confidence.replace(
        "CI", "confidence interval"
    )
    rows = []
    for result, own in zip(results.itertuples(), by_pair, strict=True):
        points = dict(enumerate(own.itertuples(), start=1))
        marks = {i: margin_notes(view, point) for i, point in points.items()}
        reached = {i: note for i, (note, _) in marks.items() if note}
        by_limit = {i: note for i, (_, note) in marks.items() if note}
        assumed = [i for i, point in points.items() if point.assumed]
        estimates, limits = zip(*(_cell(view, p, decimals) for p in points.values()), strict=True)
        notes = result_notes(view, result, "delta_max")
        rows.append(Row([result.pair, *estimates], notes, reached, assumed))
        rows.append(Row(["", *limits], (), by_limit, assumed, continues=True))
    columns = [PAIR]
    for point in by_pair[0].itertuples():
        note = "The assumed L." if point.assumed else None
        columns.append(Column(f"L = {as_given(point.lipschitz)}", note=note))
    legend = (
        f"{shown.legend('Δmax', 'sensitivity.csv')} Each cell has Δmax, the bound on the "
        f"difference in treatment effect, with its {beneath} in parentheses. {view.scale_note}"
    )
    title = f"{view.delta_max_label} by Pair and L: {view.heading(modifier)}"
    return Table(
        f"sensitivity{shown.suffix}_{modifier}", title, columns, [Group(rows)], legend.strip()
    )


def margin_notes(view: Estimates, point: Any) -> tuple[str, str]:
    """Return the footnotes for an estimate and for its limit. At most one of the two has one."""
    if reaches(view, point.delta_max):
        return "The estimate of Δmax is at or above the margin.", ""
    words, limit = view.limit_words, point.limit
    if not words.limit_name:  # the table then shows the interval
        words, limit = rules.RULES["upper"], point.delta_max_upper
    return "", f"The {words.basis} is at or above the margin." if reaches(view, limit) else ""


def _cell(view: Estimates, point: Any, decimals: int) -> tuple[str, str]:
    """Return the estimate, and the limit or the interval that stands beneath it."""
    estimate, _, interval = delta_max_cell(point, decimals).partition(" ")
    if view.limit_words.limit_name and interval:
        return estimate, f"({in_column(point.limit, decimals)})"
    return estimate, interval


def reaches(view: Estimates, bound: float) -> bool:
    margin = view.settings.margin
    return margin is not None and pd.notna(bound) and not is_below(bound, margin)
