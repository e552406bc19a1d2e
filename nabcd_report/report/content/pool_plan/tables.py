"""The plan's tables."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.reasons import opening
from nabcd_report.report.content.estimates import of, pair_name
from nabcd_report.report.content.pool_plan.prose import central_range
from nabcd_report.report.content.precision import beside_threshold, score_decimals
from nabcd_report.report.content.tables.distances import PAIR
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import (
    NOT_APPLICABLE,
    as_given,
    decimals_for,
    enough,
    exactly,
    fixed,
    whole,
    with_error,
)
from nabcd_report.simulation.pool_planning import PlanInFull

MOST_PAIRS = 28  # all those of eight regions
ERRORS = "SE: Monte Carlo standard error."
POWER = Column("Power (SE)")
TRUE_SCORE = Column(
    "Highest true score",
    note="The highest score of the assumed populations themselves, on any pair and modifier. That "
    "pair need not be the one that fails most often. If this score is 1 or more, no sample size "
    "gives the target power.",
)


def answer_table(plan: PlanInFull, terms: Terms) -> Table:
    decimals, target = score_decimals(plan.power["true_score"].dropna()), as_given(plan.target)
    needed = f"The smallest value that was found to give a power of {target}."
    if terms.anchor is None:
        title = "Each Pool’s Chance of Passing"
        columns = [Column("Pool", "text"), Column("Regions", "text"), Column("Patients"), POWER]
        columns += [Column("Fails most often", "text"), TRUE_SCORE]
        columns.append(Column("Factor on the sizes", note=needed))
        rows = [_pool_row(row, terms, decimals) for row in plan.power.itertuples()]
    else:
        title = f"Each Region’s Chance of Passing With {opening(terms.anchor)}"
        columns = [Column("Region", "text"), Column("Patients"), POWER]
        columns += [Column("In the pool (SE)"), Column("Fails most often on", "text"), TRUE_SCORE]
        columns.append(Column(f"Patients needed in {opening(terms.anchor)}", note=needed))
        rows = [_partner_row(row, terms, decimals) for row in plan.power.itertuples()]
    return Table("pool_power", title, columns, [Group(rows)], ERRORS)


def by_size_table(plan: PlanInFull, terms: Terms) -> Table:
    step = "size_factor" if terms.anchor is None else "anchor_n"
    planned = 1 if terms.anchor is None else plan.design.sizes[terms.anchor]
    groups = []
    for name, points in plan.by_size.groupby("name", sort=False):
        rows = []
        for point in points.to_dict("records"):
            first = fixed(point[step], 2) if terms.anchor is None else whole(point[step])
            cells = [first, point["sizes"], with_error(point["power"], point["power_se"])]
            rows.append(Row(cells, bold_cells=range(3) if point[step] == planned else ()))
        groups.append(Group(rows, str(name)))
    first = (
        "Factor on the sizes" if terms.anchor is None else f"Patients in {opening(terms.anchor)}"
    )
    legend = (
        f"The planned sizes are in bold. {ERRORS} It is larger at a size that was soon seen to be "
        "far from the target, since fewer trials were simulated there."
    )
    columns = [Column(first), Column("Patients", "text"), POWER]
    return Table("by_size", "Power at Each Size Tried", columns, groups, legend, of_patients=False)


def populations_table(plan: PlanInFull, terms: Terms) -> Table:
    groups = []
    for label, region in plan.design.regions.items():
        rows = []
        for name, description in region.descriptions.items():
            source = "The pilot data" if name in region.rows else region.source or "Not stated"
            central = central_range(region, name) if name in terms.continuous else NOT_APPLICABLE
            rows.append(Row([terms.heading(name), description, central, source]))
        groups.append(Group(rows, f"{opening(label)}, {region.n:,} patients planned"))
    headings = ("Modifier", "Assumed distribution", "Central 95%", "Source")
    columns = [Column(each, "text") for each in headings]
    title = "Planned Sizes and Assumed Populations"
    return Table(
        "populations", title, columns, groups, "SD: standard deviation.", of_patients=False
    )


def distances_table(plan: PlanInFull, terms: Terms) -> Table:
    distances, legend = _in_question(plan, terms)
    margin = exactly(terms.settings.margin or 0)
    bounds = distances["delta_max"].dropna().tolist()
    of_bounds = enough(decimals_for(bounds), [(bound, margin) for bound in bounds])
    groups = []
    for name in terms.modifiers:
        own, rows = of(distances, name), []
        for row in own.itertuples():
            cells = [
                pair_name(row.region_1, row.region_2),
                fixed(row.w1, decimals_for(own["w1"]) + 1),
            ]
            has_nabcd = name in terms.continuous
            cells.append(beside_threshold(terms, row.nabcd) if has_nabcd else NOT_APPLICABLE)
            if terms.calibrated:
                has_slope = name in terms.calibrated
                cells.append(fixed(row.delta_max, of_bounds) if has_slope else NOT_APPLICABLE)
            rows.append(Row(cells, ["The pooled IQR is 0."] if row.iqr == 0 else []))
        groups.append(Group(rows, terms.heading(name)))
    columns = [PAIR, Column("W1"), Column("nABCD")]
    legend += (
        " W1: area between the distribution functions, or total variation distance for "
        "categories. nABCD: normalised area between cumulative distributions, which is W1 over "
        "twice the pooled interquartile range (IQR)."
    )
    if terms.calibrated:
        columns.append(Column(terms.delta_max_heading))
        legend += f" Δmax: bound on the difference in treatment effect, L × W1. {terms.scale_note}"
    title = "True Distances Between the Assumed Populations"
    return Table("true_distances", title, columns, groups, legend.strip(), of_patients=False)


def _in_question(plan: PlanInFull, terms: Terms) -> tuple[pd.DataFrame, str]:
    """The pairs inside the declared pools or, failing those, every pair; but not too many."""
    distances, legend = plan.distances, []
    pool_of = {r: name for name, own in (terms.settings.pools or {}).items() for r in own}
    inside = distances["region_1"].map(pool_of) == distances["region_2"].map(pool_of)
    if inside.any() and not inside.all():
        distances = distances[inside]
        legend.append("Only the pairs inside the pools are shown.")
    if len(distances) > MOST_PAIRS * len(terms.modifiers):
        is_anchors = (distances[["region_1", "region_2"]] == terms.anchor).any(axis=1)
        order = np.lexsort([-distances["pair_score"], ~is_anchors])
        distances = distances.iloc[order].groupby("modifier").head(MOST_PAIRS)
        legend.append(f"At most {MOST_PAIRS} pairs are shown.")
    if legend:
        legend.append("true-distances.csv has every pair.")
    return distances, " ".join(legend)


def _notes(row: Any) -> list[str]:
    return [] if pd.isna(row.note) else [row.note]


def _pool_row(row: Any, terms: Terms, decimals: int) -> Row:
    cells = [row.name, row.regions, whole(row.n_patients)]
    if pd.isna(row.power):
        return Row(cells + [NOT_APPLICABLE] * 4, _notes(row))
    worst = NOT_APPLICABLE
    if pd.notna(row.modifier):
        worst = f"{pair_name(row.region_1, row.region_2)}\n{terms.label(row.modifier)}"
    cells += [with_error(row.power, row.power_se), worst, fixed(row.true_score, decimals)]
    cells.append(NOT_APPLICABLE if pd.isna(row.size_factor) else fixed(row.size_factor, 2))
    return Row(cells, _notes(row))


def _partner_row(row: Any, terms: Terms, decimals: int) -> Row:
    cells = [
        row.name,
        whole(row.n_patients),
        with_error(row.power, row.power_se),
        with_error(row.in_pool, row.in_pool_se),
        NOT_APPLICABLE if pd.isna(row.modifier) else terms.label(row.modifier),
        fixed(row.true_score, decimals),
        NOT_APPLICABLE if pd.isna(row.anchor_n) else whole(row.anchor_n),
    ]
    return Row(cells, _notes(row))
