"""The pairs inside the pools, each with the number that decides it."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report.content import rules
from nabcd_report.report.content.deciding import pairs_in_pools
from nabcd_report.report.content.precision import (
    delta_max_cell,
    delta_max_decimals,
    distance_cell,
    score_decimals,
    threshold_decimals,
)
from nabcd_report.report.content.selection import MOST_SHOWN
from nabcd_report.report.content.tables.calibration import (
    ABBREVIATIONS,
    delta_max_column,
    limit_column,
)
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import (
    PASSES,
    pair_notes,
    score_column,
    sum_note,
    sum_reaches,
)
from nabcd_report.report.content.tables.pools import setter, setter_column
from nabcd_report.report.content.tables.scores import grouped_by_pool
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Row, Table
from nabcd_report.report.formatting import NOT_APPLICABLE, fixed, in_column, yes_no


@dataclass(frozen=True)
class FilledColumn:
    """For a table that is built a column at a time, so that several forms can pick from them."""

    column: Column
    cells: Sequence[str]


def rows_of(columns: Sequence[FilledColumn], notes: Sequence[Sequence[str]]) -> list[Row]:
    cells = zip(*(each.cells for each in columns), strict=True)
    return [Row(own, marks) for own, marks in zip(cells, notes, strict=True)]


def deciding_pairs_tables(view: View) -> list[Table]:
    several = len(view.asked_pools) > 1
    pairs = pairs_in_pools(view, MOST_SHOWN // 2 if several else MOST_SHOWN)
    if pairs.empty:
        return []
    fields = pair_fields(view, pairs)
    if not view.scores_a_sum and "nabcd" in fields:
        fields.pop("sum", None)  # to make room: the summary's cautions have it
    used = [each for each in fields.values() if set(each.cells) != {NOT_APPLICABLE}]
    return [pairs_table(view, "deciding_pairs", pairs, used)]


def pair_fields(view: View, pairs: pd.DataFrame) -> dict[str, FilledColumn]:
    """Δmax and nABCD are those of the modifier that decides the pair, where they decide it."""
    results = view.deciding_results(pairs)
    of_margin = delta_max_decimals(view, pd.concat([results, pairs]))
    of_score = score_decimals(pairs["score"])
    bounds, distances, limits = [], [], []
    for row, name in zip(results.itertuples(), pairs["decided_by"], strict=True):
        bound = distance = limit = NOT_APPLICABLE
        if scored_by_margin(name, view.settings):
            bound, limit = delta_max_cell(row, of_margin), in_column(row.limit, of_margin)
        elif name:
            decimals = threshold_decimals(view, row)
            distance, limit = distance_cell(row, decimals), fixed(row.limit, decimals)
        bounds.append(bound)
        distances.append(distance)
        limits.append(limit)

    fields = {
        "pair": FilledColumn(PAIR, pairs["pair"].tolist()),
        "modifier": FilledColumn(
            setter_column(view), [setter(view, pair) for pair in pairs.itertuples()]
        ),
    }
    if view.on_margin:
        fields["delta_max"] = FilledColumn(delta_max_column(view), bounds)
    if view.on_threshold:
        fields["nabcd"] = FilledColumn(Column(f"nABCD ({view.unbroken_confidence})"), distances)
    if rules.words(view).limit_name:
        fields["limit"] = FilledColumn(limit_column(view), limits)
    if view.on_margin and len(view.calibrated) > 1:
        sums = [in_column(total, of_margin) for total in pairs["sum_of_limits"]]
        fields["sum"] = FilledColumn(Column(f"Sum of {rules.words(view).bases}"), sums)
    fields["score"] = FilledColumn(
        score_column(view), [fixed(score, of_score) for score in pairs["score"]]
    )
    fields["passes"] = FilledColumn(PASSES, list(map(yes_no, pairs["passes"])))
    return fields


def pairs_table(view: View, key: str, pairs: pd.DataFrame, fields: list[FilledColumn]) -> Table:
    notes = [pair_notes(view, pair) for pair in pairs.itertuples()]
    for own, reaches in zip(notes, sum_reaches(view, pairs), strict=True):
        if reaches and not view.scores_a_sum:
            own.append(sum_note(view, "The"))
    groups = grouped_by_pool(view, pairs, rows_of(fields, notes))

    legend = ["By falling score." if pairs["passes"].fillna(False).all() else "Failures first."]
    if len(pairs) < view.pairs["pool"].isin(pairs["pool"]).sum():
        legend.append("A large pool shows its worst pairs only; worst-case.csv has every pair.")
    legend.append(ABBREVIATIONS if view.on_margin else "CI: confidence interval.")
    title = "Pairs Inside the Pools" if len(groups) > 1 else "Pairs Inside the Pool"
    return Table(key, title, [each.column for each in fields], groups, " ".join(legend), "Pool")
