"""The largest differences in the trial, whether or not they lie in a pool."""

from typing import Any

import pandas as pd

from nabcd_report.analysis.reasons import opening
from nabcd_report.report.content.precision import (
    delta_max_cell,
    delta_max_decimals,
    distance_cell,
    distance_decimals,
)
from nabcd_report.report.content.selection import ranked
from nabcd_report.report.content.tables.calibration import ABBREVIATIONS
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    percent,
)


def extremes_tables(view: View) -> list[Table]:
    measures = [
        (view.delta_max_heading, view.calibrated, "delta_max"),
        ("nABCD", view.continuous, "distance"),
        ("Total variation distance", view.categorical, "distance"),
    ]
    rows = []
    for name, modifiers, by in measures:
        results = view.in_scope(view.results[view.results["modifier"].isin(modifiers)])
        results = results.dropna(subset=by)
        if results.empty:
            continue
        # A tiny region's pair does not lead, but follows if it is larger still.
        usual, overall = ranked(results, by)[:1], results.nlargest(1, by)
        found = pd.concat([usual, overall[overall[by] > usual[by].item()]])
        decimals = delta_max_decimals(view, found)
        rows += [_row(view, name, row, by, decimals) for row in found.itertuples()]
    columns = [Column("Measure", "text"), PAIR, Column("Modifier", "text")]
    columns += [Column(f"Estimate ({view.confidence})"), Column("Reading", "text")]
    scope = "Any Two Regions"
    if view.reference is not None:
        scope = f"{opening(view.reference)} and Another Region"
    legend = ABBREVIATIONS if view.calibrated else "CI: confidence interval."
    table = Table(
        "extremes", f"Largest Differences Between {scope}", columns, [Group(rows)], legend
    )
    return [table] if rows else []


def _row(view: View, name: str, row: Any, by: str, decimals: int) -> Row:
    if by == "distance":
        estimate = distance_cell(row, distance_decimals(view, row))
        reading = NOT_APPLICABLE if pd.isna(row.benchmark) else f"Benchmark: {row.benchmark}"
    else:
        estimate = delta_max_cell(row, decimals)
        shares = {"margin": row.share_of_margin, "effect": row.share_of_effect}
        parts = [
            f"{percent(share)} of the {of_what}"
            for of_what, share in shares.items()
            if pd.notna(share)
        ]
        reading = "\n".join(parts) or NOT_APPLICABLE
    cells = [name, row.pair, view.label(row.modifier), estimate, reading]
    return Row(cells, result_notes(view, row, by))
