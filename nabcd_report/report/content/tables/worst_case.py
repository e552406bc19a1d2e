"""Each pair's worst case, and the formal rules."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.report.content.precision import (
    delta_max_cell,
    delta_max_decimals,
    score_decimals,
)
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.tables.calibration import ABBREVIATIONS, delta_max_column
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import SCORE, size_notes
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_ESTIMABLE,
    enough,
    exactly,
    fixed,
    in_column,
    yes_no,
)


def worst_case_tables(view: View, shown: EveryPair) -> list[Table]:
    if not (view.calibrated or view.continuous):
        return []
    by, measure = ("delta_max", "Δmax") if view.calibrated else ("nabcd", "nABCD")
    pairs = shown.rows(view.pairs, by)
    among = " among those with an L" if 0 < len(view.calibrated) < len(view.modifiers) else ""
    columns = [
        PAIR,
        Column("Driving modifier", "text", f"The one with the largest {measure}{among}."),
    ]
    columns.append(delta_max_column(view) if view.calibrated else Column("nABCD"))
    if view.scores_a_sum_of_limits:
        columns.append(Column("Sum of upper limits", note="Of Δmax, over the modifiers with an L."))
    elif len(view.calibrated) > 1:
        note = "Over the modifiers with an L: a more cautious bound if their effects add."
        columns.append(Column("Sum of Δmax", note=note))
    if view.on_margin:
        note = f"The upper limit of Δmax is below {view.margin_text} for every modifier with an L."
        columns.append(Column("Within margin", "word", note))
    if view.continuous:
        note = (
            f"The upper limit of nABCD is below {view.threshold_text} "
            "for every continuous modifier."
        )
        columns.append(Column("Equivalent", "word", note))
    columns.append(SCORE)
    legend = [shown.legend(measure, "worst-case.csv")]
    legend.append(ABBREVIATIONS if view.calibrated else "")
    decimals = delta_max_decimals(view, pairs), score_decimals(pairs["score"])
    rows = [_worst_case_row(view, row, *decimals) for row in pairs.itertuples()]
    title = "Worst Case Over the Modifiers"
    return [Table("worst_case", title, columns, [Group(rows)], " ".join(legend).strip())]


def _worst_case_row(view: View, row: Any, decimals: int, of_score: int) -> Row:
    cells = [row.pair, NOT_ESTIMABLE if pd.isna(row.modifier) else view.label(row.modifier)]
    of_nabcd = enough(view.options.decimals, [(row.nabcd, exactly(view.settings.threshold))])
    cells.append(delta_max_cell(row, decimals) if view.calibrated else fixed(row.nabcd, of_nabcd))
    if len(view.calibrated) > 1:
        cells.append(
            in_column(
                row.delta_max_sum_upper if view.scores_a_sum_of_limits else row.delta_max_sum,
                decimals,
            )
        )
    if view.on_margin:
        cells.append(yes_no(row.within_margin))
    if view.continuous:
        cells.append(yes_no(row.equivalent))
    cells.append(fixed(row.score, of_score))

    notes = size_notes(view, row.smallest)
    if pd.notna(row.note):
        notes.append("The worst case leaves out a modifier that could not be estimated.")
    if np.isinf(row.score) and not row.too_small:
        notes.append("A modifier could not be assessed, so the pair is not pooled.")
    return Row(cells, notes)
