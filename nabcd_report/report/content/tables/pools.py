"""The pools, and one region's partners."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.reasons import opening, region_in_words
from nabcd_report.report.content import rules
from nabcd_report.report.content.precision import failing_factor, score_decimals
from nabcd_report.report.content.tables.footnotes import (
    BORDERLINE,
    LACKS_A_SCORE,
    PASSES,
    is_borderline,
    pair_notes,
    score_column,
    sum_note,
    sum_reaches,
)
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    NOT_ESTIMABLE,
    fixed,
    joined,
    whole,
    yes_no,
)
from nabcd_report.stats.calibration import is_below

LONGEST_LIST = 900  # characters of region names: a third of a page in a cell
FAILS_AT_ANY_FACTOR = (
    "The pool fails on a modifier with no L, so no factor on the other modifiers’ L would make it "
    "pass."
)


def anchor_pool_tables(view: View) -> list[Table]:
    if view.anchor is None or not view.asked_pools:
        return []
    title = f"Largest Pool Around {opening(view.anchor)} That Meets the Criterion"
    return [pool_summary_table(view, "anchor_pool", title, [1])]


def overview_tables(view: View) -> list[Table]:
    """Tabulate every pool, unless the anchor's is the only one."""
    numbers = view.reported_pools
    if not numbers or (view.anchor is not None and numbers == [1]):
        return []
    title = "Declared Pools" if view.pool_names else "Proposed Pools"
    return [pool_summary_table(view, "pool_summary", title, numbers)]


def pool_summary_table(view: View, key: str, title: str, numbers: list[int]) -> Table:
    pools = view.pool_summary.loc[numbers]
    first = Column("Pool", "text" if view.pool_names else "word")
    columns = [first, Column("Regions", "text"), Column("Patients")]
    worst = setter_column(view, "Worst pair, and its modifier")
    columns += [
        replace(worst, printed="Pair and modifier with the highest score"),
        score_column(view),
        PASSES,
    ]
    if view.on_margin:
        basis = rules.words(view).basis
        what = f"sum of the {rules.words(view).bases}" if view.scores_a_sum else basis
        note = (
            f"If every L were multiplied by this factor, a pair’s {what} of Δmax would reach the "
            "margin. The factor is rounded up."
        )
        # Where another modifier sets the factor than the score, the cell names it too.
        has_names = not pools["modifier"].dropna().isin(view.calibrated).all()
        columns.append(Column("Factor on L", "text" if has_names else "number", note))
    decimals = score_decimals(pools["score"])
    # The summary's caution has the sums, if there is one pool in question or it holds of them all.
    reaches = sum_reaches(view, view.pairs).groupby(view.pairs["pool"])
    summing = {number for number, own in reaches if own.any() and not view.scores_a_sum}
    if len(view.asked_pools) == 1 or reaches.all()[view.asked_pools].all():
        summing -= set(view.asked_pools)
    rows = [_pool_row(view, pool, decimals, len(columns), summing) for pool in pools.itertuples()]
    if view.on_margin and any("\n" in row.cells[-1] for row in rows):
        note += " Any pair or modifier printed beneath a factor would reach the margin first."
        columns[-1] = replace(columns[-1], note=note)
    legend = []
    alone = [members[0] for n, members in view.pools.items() if n not in numbers]
    if alone and numbers == view.reported_pools:
        legend.append(f"Regions in no pool: {listed(alone, 'pools.csv')}.")
    legend.append(_numbering(view, numbers))
    return Table(key, title, columns, [Group(rows)], " ".join(filter(None, legend)))


def partners_table(view: View, region: str) -> Table:
    partners = view.partners(region)
    decimals = score_decimals(partners["score"])
    pairs = view.pairs.loc[partners.index]
    rows = []
    for partner, pair in zip(partners.itertuples(), pairs.itertuples(), strict=True):
        cells = [partner.region, whole(partner.n_patients), setter(view, pair)]
        cells += [fixed(partner.score, decimals), yes_no(pair.passes), standing(view, partner)]
        rows.append(Row(cells, pair_notes(view, pair)))
    columns = [Column("Region", "text"), Column("Patients"), setter_column(view)]
    columns += [score_column(view), PASSES, Column("In its pool", "text")]
    key = "partners" if region == view.reference else "anchor_partners"
    title = f"Each Region Against {opening(region)}"
    return Table(
        key, title, columns, [Group(rows)], "The regions are listed from the lowest score up."
    )


def listed(regions: list[str], file: str, longest: int = LONGEST_LIST) -> str:
    names = "; ".join(regions)
    return names if len(names) <= longest else f"{len(regions)} regions, listed in {file}"


def setter(view: View, pair: Any) -> str:
    return view.label(pair.decided_by) if pair.decided_by else NOT_APPLICABLE


def setter_column(view: View, heading: str = "Modifier that sets the score") -> Column:
    note = (
        "Where the score is a sum, the modifier is that of its largest term."
        if view.scores_a_sum
        else None
    )
    return Column(heading, "text", note)


def _pool_row(view: View, pool: Any, decimals: int, n_columns: int, summing: set[int]) -> Row:
    members = view.pools[pool.pool]
    cells = [view.pool_names.get(pool.pool) or view.pool_mark(pool.pool)]
    cells += [listed(members, "pools.csv"), whole(pool.n_patients)]
    if len(members) == 1:
        return Row(cells + [NOT_APPLICABLE] * (n_columns - len(cells)))
    lacks_a_score = np.isinf(view.pairs.loc[view.pairs["pool"] == pool.pool, "score"]).any()
    score = view.verdict(pool.pool).deciding_score
    worst = f"{pool.pair}\n{view.label(pool.modifier)}" if pd.notna(score) else NOT_ESTIMABLE
    cells += [worst, fixed(score, decimals), yes_no(pool.passes)]
    if view.on_margin and lacks_a_score:
        cells.append(NOT_ESTIMABLE)  # no factor would make it pass
    elif view.on_margin:
        name, pair = view.first_to_fail(pool.pool)
        other = "" if pair is None else view.pairs.at[pair, "pair"]
        cells.append("\n".join(filter(None, [failing_factor(pool.slope_factor), other, name])))

    notes = []
    if pd.notna(pool.note):
        notes.append("A region lacks a modifier in over 10% of its patients: see the cautions.")
    if lacks_a_score:
        notes.append(LACKS_A_SCORE)
    if view.on_margin and _fails_at_the_threshold(view, pool.pool):
        notes.append(FAILS_AT_ANY_FACTOR)
    if np.isinf(pool.slope_factor):
        notes.append("Δmax is 0 at any L.")
    if is_borderline(pool):
        notes.append(BORDERLINE)
    if pool.pool in summing:
        notes.append(sum_note(view, "In a pair, the"))
    return Row(cells, notes)


def _fails_at_the_threshold(view: View, pool: int) -> bool:
    rows = view.results[view.results["position"].isin(view.pairs_in([pool]))]
    scores = rows.loc[~rows["modifier"].isin(view.calibrated), "score"]
    return not is_below(scores[np.isfinite(scores)], 1).all()


def _numbering(view: View, numbers: list[int]) -> str:
    """Explain the pools' marks, where they are not simply the numbers of the CSV files."""
    marks = {view.pool_mark(number): number for number in numbers}
    others = {mark: str(n) for mark, n in marks.items() if mark != str(n)}
    if view.pool_names or not others:
        return ""
    pools, are = ("pools", "are") if len(others) > 1 else ("pool", "is")
    numbered = f"{pools} {joined(list(others))} {are} numbered {joined(list(others.values()))}"
    if next(iter(marks)).isdecimal():
        return f"The CSV files also number each region that is in no pool, so {numbered} there."
    return f"Pools have letters, because regions have numbers. In the CSV files, {numbered}."


def standing(view: View, partner: Any) -> str:
    if partner.in_pool:
        return "Yes"
    if view.pool_names or not partner.passes:
        return "No"
    if partner.blocked_by:
        return f"No: fails with {region_in_words(partner.blocked_by)}"
    return "No: in another pool"
