"""Each pair's worst case over the modifiers, the method's two formal rules, and its verdict."""

import numpy as np
import pandas as pd

from nabcd_report.earlier.tables.pool_pairs import FilledColumn, rows_of
from nabcd_report.report.content import rules
from nabcd_report.report.content.precision import (
    beside_threshold,
    delta_max_cell,
    delta_max_decimals,
    score_decimals,
)
from nabcd_report.report.content.tables.calibration import ABBREVIATIONS, delta_max_column
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import PASSES, score_column, size_notes
from nabcd_report.report.content.tables.pools import setter, setter_column
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Table
from nabcd_report.report.formatting import NOT_ESTIMABLE, fixed, in_column, yes_no


def verdicts_tables(view: View) -> list[Table]:
    """A formal rule is left out where it does not decide, lest its "Yes" be read as the verdict."""
    if not (view.calibrated or view.continuous):
        return []
    fields = worst_case_fields(view, view.pairs)
    by_bootstrap = view.settings.depends_on_seed
    if not by_bootstrap or view.scores_a_sum or view.on_threshold:
        fields.pop("within_margin", None)
    if not by_bootstrap or view.on_margin:
        fields.pop("equivalent", None)
    return [worst_case_table(view, "verdicts", view.pairs, list(fields.values()))]


def worst_case_fields(view: View, pairs: pd.DataFrame) -> dict[str, FilledColumn]:
    decimals, of_score = delta_max_decimals(view, pairs), score_decimals(pairs["score"])
    measure = "Δmax" if view.calibrated else "nABCD"
    among = " among those with an L" if 0 < len(view.calibrated) < len(view.modifiers) else ""
    note = f"The one with the largest estimate of {measure}{among}."
    driver = Column("Driving modifier", "text", note)
    drivers = [NOT_ESTIMABLE if pd.isna(name) else view.label(name) for name in pairs["modifier"]]
    fields = {
        "pair": FilledColumn(PAIR, pairs["pair"].tolist()),
        "driver": FilledColumn(driver, drivers),
    }
    if view.calibrated:
        bounds = [delta_max_cell(row, decimals) for row in pairs.itertuples()]
        fields["estimate"] = FilledColumn(delta_max_column(view), bounds)
    else:
        distances = [beside_threshold(view, each) for each in pairs["nabcd"]]
        fields["estimate"] = FilledColumn(Column("nABCD"), distances)
    if len(view.calibrated) > 1:
        note = "Of Δmax, over the modifiers with an L: a more cautious bound if their effects add."
        column = Column(f"Sum of {rules.words(view).bases}", note=note)
        fields["sum"] = FilledColumn(
            column, [in_column(x, decimals) for x in pairs["sum_of_limits"]]
        )
    if view.on_margin:
        note = f"The upper limit of Δmax is below {view.margin_text} for every modifier with an L."
        column = Column("Within margin", "word", note)
        fields["within_margin"] = FilledColumn(column, list(map(yes_no, pairs["within_margin"])))
    if view.continuous:
        scope = "for every continuous modifier"
        note = f"The upper limit of nABCD is below {view.threshold_text} {scope}."
        column = Column("Equivalent", "word", note)
        fields["equivalent"] = FilledColumn(column, list(map(yes_no, pairs["equivalent"])))
    setters = [setter(view, pair) for pair in pairs.itertuples()]
    fields["setter"] = FilledColumn(setter_column(view), setters)
    fields["score"] = FilledColumn(
        score_column(view), [fixed(score, of_score) for score in pairs["score"]]
    )
    fields["passes"] = FilledColumn(PASSES, list(map(yes_no, pairs["passes"])))
    return fields


def worst_case_table(
    view: View, key: str, pairs: pd.DataFrame, fields: list[FilledColumn], legend: str = ""
) -> Table:
    notes = []
    for pair in pairs.itertuples():
        own = size_notes(view, pair.smallest)
        if pd.notna(pair.note):
            own.append("The worst case leaves out a modifier that could not be estimated.")
        if np.isinf(pair.score) and not pair.too_small:
            own.append("A modifier could not be assessed, so the pair is not pooled.")
        notes.append(own)
    if view.calibrated:
        legend = f"{legend} {ABBREVIATIONS}".strip()
    columns = [field.column for field in fields]
    title = "Worst Case Over the Modifiers"
    return Table(key, title, columns, [Group(rows_of(fields, notes))], legend)
