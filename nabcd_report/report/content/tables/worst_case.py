"""Each pair's worst case, and the proposed pools."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.report.content.tables.calibration import (
    ABBREVIATIONS,
    delta_max_cell,
    delta_max_column,
)
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import size_notes
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import NOT_ESTIMABLE, as_given, fixed, yes_no
from nabcd_report.stats.calibration import is_below


def worst_case_table(view: View, every_pair: bool = False) -> Table:
    by, measure = ("delta_max", "Δmax") if view.calibrated else ("nabcd", "nABCD")
    pairs = view.worst_case if every_pair else view.shown(view.worst_case, by)
    among = " among those with an L" if 0 < len(view.calibrated) < len(view.modifiers) else ""
    columns = [
        PAIR,
        Column("Driving modifier", "text", f"The one with the largest {measure}{among}."),
    ]
    columns.append(delta_max_column(view) if view.calibrated else Column("nABCD"))
    if len(view.calibrated) > 1:
        note = "Over the modifiers with an L: a more cautious bound if their effects add."
        columns.append(Column("Sum of Δmax", note=note))
    if view.calibrated and (margin := view.settings.margin):
        note = (
            f"The upper limit of Δmax is below {view.in_outcome_units(as_given(margin))} "
            "for every modifier with an L."
        )
        columns.append(Column("Within margin", "word", note))
    if view.continuous:
        note = (
            f"The upper limit of nABCD is below {as_given(view.settings.threshold)} "
            "for every continuous modifier."
        )
        columns.append(Column("Equivalent", "word", note))
    columns.append(Column("Score", note="The pooling score of Section 2. A pair passes below 1."))
    legend = ["" if every_pair else view.selection(measure, "worst-case.csv")]
    legend.append(ABBREVIATIONS if view.calibrated else "")
    rows = [_worst_case_row(view, row) for row in pairs.itertuples()]
    title = "Worst Case Over the Modifiers"
    return Table("worst_case", title, columns, [Group(rows)], " ".join(legend).strip())


def pools_table(view: View) -> Table:
    rows = [
        Row(
            [str(pool), "; ".join(regions), str(sum(map(view.patients.sizes.__getitem__, regions)))]
        )
        for pool, regions in view.pools.items()
    ]
    columns = [Column("Pool"), Column("Regions", "text"), Column("Patients")]
    legend = "Every pair within a pool has a score below 1. Other groupings may do so too."
    return Table("pools", "Proposed Pools", columns, [Group(rows)], legend)


def _worst_case_row(view: View, row: Any) -> Row:
    cells = [row.pair, NOT_ESTIMABLE if pd.isna(row.modifier) else view.label(row.modifier)]
    cells.append(
        delta_max_cell(view, row) if view.calibrated else fixed(row.nabcd, view.options.decimals)
    )
    if len(view.calibrated) > 1:
        cells.append(view.number(row.modifier, "delta_max", row.delta_max_sum))
    if view.calibrated and view.settings.margin:
        cells.append(yes_no(row.within_margin))
    if view.continuous:
        cells.append(yes_no(row.equivalent))
    cells.append(_score(row.score))

    notes = size_notes(view, row.smallest)
    if pd.notna(row.note):
        notes.append("The worst case leaves out a modifier that could not be estimated.")
    if np.isinf(row.score) and not row.too_small:
        notes.append("A modifier could not be assessed, so the pair is not pooled.")
    return Row(cells, notes)


def _score(score: float) -> str:
    text = fixed(score, 2)
    return "<1.00" if text == "1.00" and is_below(score, 1) else text
