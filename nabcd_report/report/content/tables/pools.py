"""The pools, the pairs inside them, and one region's partners."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report.content.precision import (
    delta_max_cell,
    delta_max_decimals,
    score_decimals,
)
from nabcd_report.report.content.selection import MOST_SHOWN
from nabcd_report.report.content.tables.calibration import ABBREVIATIONS, delta_max_column
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.tables.footnotes import BORDERLINE, NOT_ASSESSED, SCORE, size_notes
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    NOT_ESTIMABLE,
    beside_one,
    count,
    fixed,
    in_column,
    whole,
    yes_no,
)
from nabcd_report.stats.calibration import is_below

MOST_PAIRS_OF_A_PROTOCOLS_POOL = 45  # all those of ten regions
LONGEST_LIST = 900  # characters of region names: a third of a page in a cell
PASSES = Column("Passes", "word")
FAILS_ANYWAY = "A modifier cannot be assessed, but the pair fails on the others."
SUM_REACHES = "The sum of Δmax over the modifiers reaches the margin."


def members_table(view: View) -> Table:
    rows = [
        Row(
            [
                view.pool_names.get(row.pool, str(row.pool)),
                "; ".join(view.pools[row.pool]),
                whole(row.n_patients),
            ]
        )
        for row in view.pool_summary.itertuples()
    ]
    columns = [Column("Pool"), Column("Regions", "text"), Column("Patients")]
    if view.pool_names:
        legend = "The named pools were pre-specified. Each other region stands alone."
        return Table("pools", "Pools", columns, [Group(rows)], legend)
    legend = "Every pair within a pool has a score below 1. Other groupings may do so too."
    return Table("pools", "Proposed Pools", columns, [Group(rows)], legend)


def reported_pools(view: View) -> list[int]:
    """Those with a pair to judge, and those that were asked about."""
    asked = [*view.pool_names, *([1] if view.anchor else [])]
    return [number for number, members in view.pools.items() if members[1:] or number in asked]


def pool_summary_table(view: View, key: str, title: str, numbers: list[int]) -> Table:
    pools = view.pool_summary.loc[numbers]
    first = Column("Pool", "text" if view.pool_names else "word")
    columns = [first, Column("Regions", "text"), Column("Patients")]
    columns += [_setter_column(view, "Worst pair, and its modifier"), SCORE, PASSES]
    if view.on_margin:
        note = "With every L multiplied by this, a pair in the pool just reaches the margin."
        columns.append(Column("Factor on L", note=note))
    decimals = score_decimals(pools["score"])
    rows = []
    for pool in pools.itertuples():
        members = view.pools[pool.pool]
        cells = [view.pool_names.get(pool.pool, str(pool.pool)), _listed(members)]
        cells.append(whole(pool.n_patients))
        notes = []
        if len(members) == 1:
            cells += [NOT_APPLICABLE] * (len(columns) - len(cells))
        else:
            worst = f"{pool.pair}\n{view.label(pool.modifier)}" if pool.region_1 else None
            cells += [worst or NOT_ESTIMABLE, fixed(pool.score, decimals), yes_no(pool.passes)]
            cells += [beside_one(pool.slope_factor)] * view.on_margin
            inside = view.pairs[view.pairs["pool"] == pool.pool]
            cautions = {
                f"A pair cannot be assessed. {NOT_ASSESSED}": np.isinf(inside["score"]).any(),
                "Δmax is 0 at any L.": np.isinf(pool.slope_factor),
                BORDERLINE: is_borderline(pool),
                "In a pair, the sum of Δmax reaches the margin.": sum_reaches(view, inside).any(),
            }
            notes = [note for note, applies in cautions.items() if applies]
        rows.append(Row(cells, notes))
    alone = [view.pools[n][0] for n in view.pools if n not in reported_pools(view)]
    legend = ""
    if alone and numbers == reported_pools(view):
        legend = f"In no pool: {_listed(alone)}."
    return Table(key, title, columns, [Group(rows)], legend)


def pool_pairs_tables(view: View, numbers: list[int]) -> list[Table]:
    """Failures first, then the pairs that cannot be assessed, then by falling score."""
    most = (
        MOST_PAIRS_OF_A_PROTOCOLS_POOL if view.pool_names or not view.many_regions else MOST_SHOWN
    )
    pairs = view.pairs[view.pairs["pool"].isin(numbers)]
    if pairs.empty:
        return []
    rank = pairs["passes"].astype(float).fillna(0.5)
    pairs = pairs.iloc[np.lexsort([-pairs["score"], rank, pairs["pool"]])]
    shown = pairs.groupby("pool").head(most)
    setting = view.results.set_index(["modifier", "region_1", "region_2"], drop=False)
    keys = list(zip(shown["score_modifier"], shown["region_1"], shown["region_2"], strict=True))
    results = setting.reindex(keys)
    decimals = delta_max_decimals(view, pd.concat([results, shown]))
    of_score = score_decimals(shown["score"])
    adds = view.on_margin and len(view.calibrated) > 1
    of_limits = view.scores_a_sum_of_limits

    groups: dict[int, list[Row]] = {}
    reaching = sum_reaches(view, shown)
    for pair, result, reaches in zip(
        shown.itertuples(), results.itertuples(), reaching, strict=True
    ):
        name = pair.score_modifier
        cells = [pair.pair, _setter(view, name, pair.score)]
        if view.on_margin:
            on_margin = np.isfinite(pair.score) and scored_by_margin(name, view.settings)
            cells.append(delta_max_cell(result, decimals) if on_margin else NOT_APPLICABLE)
        if adds:
            cells.append(
                in_column(pair.delta_max_sum_upper if of_limits else pair.delta_max_sum, decimals)
            )
        cells += [fixed(pair.score, of_score), yes_no(pair.passes)]
        notes = _pair_notes(view, pair, result.smallest) + [SUM_REACHES] * (
            reaches and not view.scores_a_sum
        )
        groups.setdefault(pair.pool, []).append(Row(cells, notes))

    columns = [PAIR, _setter_column(view)]
    columns += [delta_max_column(view)] * view.on_margin
    columns += [Column("Sum of upper limits" if of_limits else "Sum of Δmax")] * adds
    legend = ["By falling score." if rank.eq(1).all() else "Failures first."]
    if len(shown) < len(pairs):
        legend.append(f"At most {most} pairs of each pool; worst-case.csv has every pair.")
    legend += [ABBREVIATIONS] * view.on_margin
    headed = [Group(rows, _pool_heading(view, pairs, number)) for number, rows in groups.items()]
    title = "Pairs Inside the Pool" + "s" * (len(groups) > 1)
    return [Table("pool_pairs", title, [*columns, SCORE, PASSES], headed, " ".join(legend), "Pool")]


def partners_table(view: View, region: str) -> Table:
    partners = view.partners(region)
    decimals = score_decimals(partners["score"])
    rows = []
    for partner, pair in zip(
        partners.itertuples(), view.pairs.loc[partners.index].itertuples(), strict=True
    ):
        cells = [partner.region, whole(partner.n_patients)]
        cells.append(_setter(view, partner.score_modifier, partner.score))
        cells += [fixed(partner.score, decimals), yes_no(pair.passes), _standing(view, partner)]
        rows.append(Row(cells, _pair_notes(view, pair, pair.smallest)))
    columns = [
        Column("Region", "text"),
        Column("Patients"),
        _setter_column(view),
    ]
    columns += [SCORE, PASSES, Column("In its pool", "text")]
    key = "partners" if region == view.reference else "anchor_partners"
    return Table(key, f"Each Region Against {region}", columns, [Group(rows)], "By rising score.")


def sum_reaches(view: View, pairs: pd.DataFrame) -> pd.Series:
    """One modifier's Δmax is no sum."""
    sums = pairs["delta_max_sum"]
    applies = view.on_margin and len(view.calibrated) > 1
    return sums.notna() & ~is_below(sums, view.settings.margin or 0) & applies


def _listed(regions: list[str]) -> str:
    names = "; ".join(regions)
    return names if len(names) <= LONGEST_LIST else f"{len(regions)} regions, listed in pools.csv"


def _standing(view: View, partner: Any) -> str:
    if partner.in_pool:
        return "Yes"
    if view.pool_names or not partner.passes:
        return "No"
    if partner.blocked_by:
        return f"No: fails with {partner.blocked_by}"
    return "No: in another pool"


def _setter(view: View, modifier: Any, score: float) -> str:
    return view.label(modifier) if np.isfinite(score) else NOT_APPLICABLE


def _setter_column(view: View, heading: str = "Modifier that sets the score") -> Column:
    return Column(
        heading,
        "text",
        "Where the score is a sum, its largest term." if view.scores_a_sum else None,
    )


def _pair_notes(view: View, pair: Any, smallest: float) -> list[str]:
    if np.isinf(pair.score):
        return [f"Not assessed. {NOT_ASSESSED}" if pd.isna(pair.passes) else FAILS_ANYWAY]
    return size_notes(view, smallest) + [BORDERLINE] * is_borderline(pair)


def is_borderline(row: Any) -> bool:
    return bool(pd.notna(row.borderline) and row.borderline)


def _pool_heading(view: View, pairs: pd.DataFrame, number: int) -> str:
    verdicts = pairs.loc[pairs["pool"] == number, "passes"]
    return f"{view.pool_name(number)}, {verdicts.sum():,} of {count(len(verdicts), 'pair')} passing"
