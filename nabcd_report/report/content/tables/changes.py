"""What changed since the previous data cut, and since the plan."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from nabcd_report.analysis.comparisons import AgainstPlan, Changes
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.scores import Verdict
from nabcd_report.report.content.estimates import PAIR_KEYS, Estimates, of, pair_name
from nabcd_report.report.content.precision import (
    benchmark_comparisons,
    delta_max_decimals,
)
from nabcd_report.report.content.selection import MOST_SHOWN
from nabcd_report.report.content.tables.distances import PAIR, benchmark_name
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table, text_table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    NOT_ESTIMABLE,
    beside_one,
    count,
    enough,
    fixed,
    in_column,
    whole,
    yes_no,
)

DISTANCE = "nABCD, or the total variation distance for a categorical modifier."
MISSING_THEN_OR_NOW = (
    "The pool had one region, a region is absent or too small, or a modifier cannot be estimated."
)


@dataclass(frozen=True)
class LeadingPairs:
    """The pairs that a table of changes shows first, where it has no room for every pair."""

    pairs: list[frozenset[str]]
    description: str


def changes_tables(view: View, changes: Changes) -> list[Table]:
    return [
        *verdict_change_tables(changes),
        *pair_change_tables(view, changes, deciding_pairs(view)),
        *pool_change_tables(changes),
    ]


def pair_change_tables(
    view: Estimates, changes: Changes, leading: LeadingPairs | None = None
) -> list[Table]:
    """Tabulate the sizes, distances and Δmax that have changed."""
    changed = changes.pairs[changes.pairs["change"] != "unchanged"]
    if changed.empty:
        return []
    columns = [PAIR, Column("Cut", "word"), Column("n1"), Column("n2")]
    columns += [Column("Distance", note=DISTANCE), Column("Δmax", printed=view.delta_max_heading)]
    columns.append(Column("Benchmark", "word"))
    bounds = pd.concat([changed["delta_max"], changed["delta_max_previous"]])
    decimals = delta_max_decimals(view, bounds.to_frame("delta_max"))
    groups = [
        _changes_group(view, of(changed, name), leading.pairs if leading else [], decimals)
        for name in changed["modifier"].unique()
    ]
    legend = "Unchanged pairs are left out; changes.csv has every pair."
    if view.many_regions:
        first = f"{leading.description}, then " if leading else ""
        legend = (
            f"Up to {count(MOST_SHOWN, 'changed pair')} are shown for each modifier: {first}those "
            "whose benchmark changed, and then those whose distance changed most. The file "
            "changes.csv has every pair."
        )
    legend = f"{legend} {view.scale_note}".strip()
    return [Table("changes", "Changes Since the Previous Data Cut", columns, groups, legend)]


def deciding_pairs(view: View) -> LeadingPairs | None:
    """List the pair that decides each pool, and then the rest of a declared or anchored pool."""
    positions = [view.deciding_pair(number) for number in view.pools_by_concern]
    description = "the pair that decides each pool"
    if positions and (view.pool_names or view.anchor is not None):
        inside = view.pairs[view.pairs["pool"].isin(view.asked_pools)]
        positions += list(inside.sort_values("score", ascending=False, kind="stable").index)
        description += ", then its other pairs by falling score"
    elif view.anchor is not None:
        positions = list(view.partners(view.anchor).index)
        description = f"the pairs of {region_in_words(view.anchor)} by rising score"
    if not positions:
        return None
    regions = view.pairs.loc[list(dict.fromkeys(positions)), PAIR_KEYS].to_numpy()
    return LeadingPairs([frozenset(pair) for pair in regions], description)


def pool_change_tables(changes: Changes) -> list[Table]:
    if changes.pools.empty:
        return []
    headings = ("Region", "Previously pooled with", "Now pooled with")
    rows = changes.pools.to_numpy().tolist()
    return [text_table("pool_changes", "Changes in the Pools", headings, rows)]


def verdict_change_tables(changes: Changes) -> list[Table]:
    rows = []
    for row in changes.verdicts.itertuples():
        before, now = yes_no(row.passes_previous), yes_no(row.passes)
        if before != now:
            name = f"{row.kind.capitalize()}: {row.name}"
            cells = [name, _score(row.score_previous, row.passes_previous), before]
            cells += [_score(row.score, row.passes), now]
            is_incomplete = NOT_ESTIMABLE in (before, now) or pd.isna(
                row.score + row.score_previous
            )
            rows.append(Row(cells, [MISSING_THEN_OR_NOW] if is_incomplete else []))
    if not rows:
        return []
    columns = [Column("Pool or partner", "text"), Column("Previous score")]
    columns += [Column("Passed", "word"), Column("Score now"), Column("Passes", "word")]
    return [
        Table("verdict_changes", "Pools and Partners Whose Result Changed", columns, [Group(rows)])
    ]


def _score(score: float, passes: Any) -> str:
    verdict = Verdict(None if pd.isna(passes) else bool(passes), score, None)
    return beside_one(verdict.deciding_score)


def _changes_group(
    view: Estimates, pairs: pd.DataFrame, leading: list[frozenset[str]], decimals: int
) -> Group:
    modifier = pairs["modifier"].iloc[0]
    if view.many_regions:
        measure = "w1" if modifier in view.categorical else "nabcd"
        places = {pair: place for place, pair in enumerate(leading)}
        pairs = pairs.assign(
            place=[
                places.get(frozenset(each), len(places)) for each in pairs[PAIR_KEYS].to_numpy()
            ],
            crossed=pairs["benchmark"].fillna("") != pairs["benchmark_previous"].fillna(""),
            moved=(pairs[measure] - pairs[f"{measure}_previous"]).abs(),
        )
        pairs = pairs.sort_values(["place", "crossed", "moved"], ascending=[True, False, False])
        pairs = pairs.head(MOST_SHOWN)
    rows = []
    for pair in pairs.to_dict("records"):
        name = pair_name(pair["region_1"], pair["region_2"])
        rows.append(Row([name, "Previous", *_cut(view, pair, "_previous", decimals)]))
        rows.append(Row(["", "Now", *_cut(view, pair, "", decimals)], continues=True))
    return Group(rows, view.heading(modifier))


def _cut(view: Estimates, pair: dict[str, Any], suffix: str, decimals: int) -> list[str]:
    n_1, n_2, nabcd, slope, delta_max, benchmark = (
        pair[name + suffix]
        for name in ("n_1", "n_2", "nabcd", "lipschitz", "delta_max", "benchmark")
    )
    if pd.isna(n_1):
        return [NOT_APPLICABLE] * 5
    continuous = pair["modifier"] in view.continuous or pd.notna(nabcd)
    return [
        whole(n_1),
        whole(n_2),
        fixed(
            nabcd if continuous else pair[f"w1{suffix}"],
            enough(view.options.decimals, benchmark_comparisons(nabcd)),
        ),
        NOT_APPLICABLE if pd.isna(slope) else in_column(delta_max, decimals),
        benchmark_name(benchmark) if continuous else NOT_APPLICABLE,
    ]


def plan_tables(view: View, plan: AgainstPlan) -> list[Table]:
    tables = []
    if plan.departures:
        headings = ("Setting", "In the plan", "In this analysis")
        changed = [
            [each.setting.removeprefix("the "), each.before, each.now] for each in plan.departures
        ]
        tables.append(text_table("departures", "Departures From the Plan", headings, changed))
    sizes = {"Patients planned": plan.sizes, "Patients analysed": view.patients.sizes}
    if plan.as_planned and plan.as_planned.analysis.patients.sizes != view.patients.sizes:
        sizes["Patients under the plan’s settings"] = plan.as_planned.analysis.patients.sizes
    rows = []
    for region in dict.fromkeys(region for own in sizes.values() for region in own):
        cells = [whole(own[region]) if region in own else NOT_APPLICABLE for own in sizes.values()]
        rows.append(Row([region, *cells]))
    columns = [Column("Region", "text"), *map(Column, sizes)]
    return [*tables, Table("planned_sizes", "Planned and Actual Sizes", columns, [Group(rows)])]
