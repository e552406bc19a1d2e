"""The table of scores: each pair that matters, on each modifier, and its verdict."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content import own_rule, rules
from nabcd_report.report.content.deciding import pairs_in_pools
from nabcd_report.report.content.estimates import of
from nabcd_report.report.content.precision import score_decimals
from nabcd_report.report.content.selection import MOST_SHOWN
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import pair_notes
from nabcd_report.report.content.tables.pools import standing
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import NOT_APPLICABLE, count, fixed, yes_no

DECIMALS = 3
DECIDES = "*"
REST = "The file worst-case.csv has every pair."
# If the modifiers need several pages, each has the verdict.
PASSES = Column("Passes", "word", repeats=True)


def scores_tables(view: View) -> list[Table]:
    if not view.scored:
        return []
    if view.pool_names:
        return [_of_declared_pools(view)] if view.asked_pools else []
    if view.anchor is not None:
        return [_around_the_anchor(view, view.anchor)]
    return [_of_proposed_pools(view)]


def every_score_tables(view: View) -> list[Table]:
    if not view.scored:
        return []
    return [_table(view, [Group(_rows(view, view.pairs))], "")]


def grouped_by_pool(view: View, pairs: pd.DataFrame, rows: list[Row]) -> list[Group]:
    groups = []
    for number, own in pd.Series(rows, pairs.index).groupby(pairs["pool"]):
        verdicts = view.pairs.loc[view.pairs["pool"] == number, "passes"]
        passing = f"{verdicts.sum():,} of {count(len(verdicts), 'pair')} passing"
        groups.append(Group(own.tolist(), f"{view.pool_name(number)}, {passing}"))
    return groups


def _of_declared_pools(view: View) -> Table:
    pairs = pairs_in_pools(view, MOST_SHOWN)
    groups = grouped_by_pool(view, pairs, _rows(view, pairs))
    return _table(
        view,
        groups,
        f"Each pool’s pairs are listed from the highest score down.{_left_out(view, pairs)}",
    )


def _around_the_anchor(view: View, anchor: str) -> Table:
    partners = view.partners(anchor)
    others = pairs_in_pools(view, MOST_SHOWN, without=partners.index)
    blocking = view.blocking_pairs(anchor)
    pairs = pd.concat([view.pairs.loc[[*partners.index, *blocking.values()]], others])
    places = [standing(view, partner) for partner in partners.itertuples()]
    places += [f"Keeps {region_in_words(region)} out" for region in blocking]
    places += ["Yes"] * len(others)
    which = f"The pairs with {region_in_words(anchor)} are listed from the lowest score up"
    if len(pairs) > len(partners):
        which += ", followed by the other pairs that decide its pool"
    place = Column(f"In the pool of {region_in_words(anchor)}", "text", repeats=True)
    rows = _rows(view, pairs, places)
    return _table(view, [Group(rows)], f"{which}.{_left_out(view, pairs)}", place)


def _of_proposed_pools(view: View) -> Table:
    inside = pairs_in_pools(view, MOST_SHOWN // 2 if len(view.asked_pools) > 1 else MOST_SHOWN)
    apart = view.pairs.loc[view.nearest.pairs]
    apart = apart[apart["pool"] == 0]
    which = ["Each pool’s pairs are listed from the highest score down."] if len(inside) else []
    if view.many_regions:
        apart = apart[: 0 if len(inside) else MOST_SHOWN]
        shown = f"{MOST_SHOWN} pairs with the lowest scores"
        if view.nearest.n_scored < MOST_SHOWN:
            shown = f"first {MOST_SHOWN} pairs, by their scores and then by their estimates,"
        which = which or [f"The {shown} are listed."]
    elif len(apart):
        which.append("The pairs in no pool are listed from the lowest score up.")
    pairs = pd.concat([inside, apart])
    places = [view.pool_mark(number) if number else NOT_APPLICABLE for number in pairs["pool"]]
    legend = " ".join(which) + _left_out(view, pairs)
    place = Column("Pool", "word", repeats=True)
    return _table(view, [Group(_rows(view, pairs, places))], legend, place)


def _left_out(view: View, shown: pd.DataFrame) -> str:
    inside = view.pairs.index[view.pairs["pool"].isin(view.asked_pools)]
    if not inside.isin(shown.index).all():
        return f" Of a large pool, only the pairs with the highest scores are shown. {REST}"
    return f" {REST}" if len(shown) < len(view.pairs) else ""


def _table(view: View, groups: list[Group], which: str, *last: Column) -> Table:
    columns = [PAIR]
    for name in view.scored:
        is_exception = view.on_margin and name not in view.calibrated
        note = f"This modifier has no L, so its score is {rules.score_by_threshold(view)}."
        columns.append(Column(view.label(name), note=note if is_exception else None))
    if view.scores_a_sum:
        columns.append(Column("Sum", note="The sum of the scores of the modifiers with an L."))
    what = rules.score_by_margin(view) if view.on_margin else rules.score_by_threshold(view)
    legend = f"{which} A score is {what}{rules.level_of_limits(view, view.analysis.n_tests)} "
    legend += f"({view.cite('methods')}). A pair passes if "
    if len(columns) > 2 and np.isinf(view.pairs["score"]).any():
        legend += f"it has every score, and the largest, marked {DECIDES}, is below 1."
    elif len(columns) > 2:
        legend += f"its largest score, marked {DECIDES}, is below 1."
    else:
        legend += "its score is below 1."
    title = "Pooling Scores by Pair and Modifier"
    return Table("scores", title, [*columns, PASSES, *last], groups, legend.strip(), "Pool")


def _rows(view: View, pairs: pd.DataFrame, places: list[str] | None = None) -> list[Row]:
    by_modifier = {name: of(view.results, name)["score"].to_numpy() for name in view.scored}
    columns = list(by_modifier.values())
    if view.scores_a_sum:
        columns.append(sum(by_modifier[name] for name in view.calibrated))
    scores = np.column_stack(columns)[pairs.index]
    decimals = score_decimals(scores.ravel().tolist(), DECIMALS)
    rows = []
    for position, pair in enumerate(pairs.itertuples()):
        cells = [pair.pair, *(fixed(score, decimals) for score in scores[position])]
        deciding = _deciding_cell(view, pair, scores[position])
        for cell in deciding:
            cells[cell] += DECIDES
        cells.append(yes_no(pair.passes))
        if places:
            cells.append(places[position])
        notes = pair_notes(view, pair) + own_rule.pair_notes(view, pair)
        rows.append(Row(cells, notes, bold_cells=deciding))
    return rows


def _deciding_cell(view: View, pair: Any, scores: np.ndarray) -> list[int]:
    """Find the deciding score in a row. There is none without a verdict, or with only one score."""
    if not pair.decided_by or len(scores) == 1:
        return []
    position = view.scored.index(pair.decided_by)
    if view.scores_a_sum and pair.decided_by in view.calibrated:
        position = len(scores) - 1
    return [] if np.isnan(scores[position]) else [1 + position]
