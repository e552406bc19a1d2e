"""Tables and figures that earlier releases offered by key, and the appendix no longer prints.

Programs rely on their keys, columns and rows. Nothing else depends on this file, and a new form
never belongs here.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.earlier.ranked_pairs import ranked_plots
from nabcd_report.earlier.tables import pool_pairs, worst_case
from nabcd_report.earlier.tables.bounds import bounds_tables, share_columns
from nabcd_report.earlier.tables.extremes import extremes_tables
from nabcd_report.earlier.tables.pool_pairs import FilledColumn
from nabcd_report.report.content.deciding import Deciding, pairs_in_pools, printed
from nabcd_report.report.content.estimates import of
from nabcd_report.report.content.figures import bounds, distributions, heat_maps
from nabcd_report.report.content.figures.distances import forest_plots
from nabcd_report.report.content.figures.membership import membership_plots
from nabcd_report.report.content.figures.sensitivity import sensitivity_plots
from nabcd_report.report.content.forms import Plot
from nabcd_report.report.content.precision import critical_slope, delta_max_decimals
from nabcd_report.report.content.selection import MOST_SHOWN, EveryPair, ranked
from nabcd_report.report.content.tables import calibration, pools, sensitivity
from nabcd_report.report.content.tables.baseline import baseline_tables
from nabcd_report.report.content.tables.benchmarks import benchmarks_table
from nabcd_report.report.content.tables.distances import distance_tables
from nabcd_report.report.content.tables.footnotes import result_notes
from nabcd_report.report.content.tables.pool_sensitivity import pool_sensitivity_tables
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import decimals_as_given, fixed, in_column, whole, yes_no

MOST_PAIRS_IN_DETAIL = 3


class Farthest(EveryPair):
    """The reference's pairs if there is one, and otherwise the farthest if regions are many."""

    def rows(self, rows: pd.DataFrame, by: str) -> pd.DataFrame:
        """Choose and order the rows to show, from a table with one row a pair."""
        if self.view.reference is not None:
            return self.view.in_scope(rows).sort_values(by, kind="stable")
        return ranked(rows, by)[:MOST_SHOWN] if self.view.many_regions else rows

    def results(self, modifier: str, by: str) -> pd.DataFrame:
        return self.rows(of(self.view.results, modifier), by)

    def legend_of_largest(self, measure: str) -> str:
        reference = self.view.reference
        scope = "" if reference is None else f" include {region_in_words(reference)} and"
        return (
            f"Each panel shows the pair with the largest {measure} among those that{scope} "
            "have an interval."
        )

    def legend(self, measure: str, file: str = "results.csv") -> str:
        view, rest = self.view, f"{file} has every pair."
        if view.reference is not None:
            return f"{view.reference} against each other region, by increasing {measure}; {rest}"
        if view.many_regions:
            return (
                f"The {MOST_SHOWN} pairs with the largest {measure}, ranking last those with "
                f"a region under {view.bootstrap.min_region_size} patients; {rest}"
            )
        return ""


class InQuestion(Deciding):
    """Only the pairs that bear on the verdict, whose forest plot may need fewer parts."""

    def results(self, modifier: str, by: str) -> pd.DataFrame:
        return of(self.view.results, modifier).iloc[
            list(dict.fromkeys(self._in_question[modifier]))
        ]


def tables(view: View) -> list[Table]:
    """Build the earlier tables in release 1's order, with those that are still printed."""
    shown = Farthest(view)
    found = [*baseline_tables(view), *distance_tables(view, shown)]
    if view.continuous:
        found.append(benchmarks_table())
    if view.calibrated:
        found.append(calibration.slopes_table(view))
    calibrations = bounds_tables(view, shown)
    found += map(_without_interval_of_w1, calibrations)
    if view.grids:
        found.append(_sensitivity_in_detail(view, shown))
    found += sensitivity.sensitivity_tables(view, shown)
    if view.calibrated or view.continuous:
        found.append(_worst_case(view, shown))
    found.append(_members(view))
    if view.asked_pools:
        found.append(_pool_pairs(view))
    return found + calibrations + _of_release_3(view) + _of_release_5(view)


def _of_release_5(view: View) -> list[Table]:
    found = pools.anchor_pool_tables(view)
    if not view.has_any_score:
        found += pool_sensitivity_tables(view)
    if (shown := printed(view)).suffix:
        found += bounds_tables(view, shown)
    return found


def _of_release_3(view: View) -> list[Table]:
    found = [*pools.overview_tables(view), *pool_pairs.deciding_pairs_tables(view)]
    if view.anchor is not None:
        found.append(pools.partners_table(view, view.anchor))
    if not view.many_regions:
        found += worst_case.verdicts_tables(view)
    return [*found, *heat_maps.heat_map_key(view), *extremes_tables(view)]


def plots(view: View) -> dict[str, Plot]:
    """List the earlier figures, by the key that each would have had in one part."""
    shown, is_selective = Farthest(view), bool(printed(view).suffix)
    return {
        "forest": lambda: forest_plots(view, shown),
        "forest_deciding": lambda: forest_plots(view, InQuestion(view)) if is_selective else [],
        "heat_map": lambda: heat_maps.benchmark_maps(view),
        "distribution_functions": lambda: distributions.distribution_functions(view, shown),
        "proportions": lambda: distributions.proportion_plots(view),
        "sensitivity": lambda: sensitivity_plots(view, shown),
        "partners": lambda: bounds.partner_plots(view, in_any_pool=True),
        "scores": lambda: heat_maps.score_maps(view),
        "membership": lambda: membership_plots(view, only_if_it_varies=False),
        "delta_max": lambda: ranked_plots(view),
    }


def _members(view: View) -> Table:
    rows = []
    for pool in view.pool_summary.itertuples():
        name = view.pool_names.get(pool.pool, str(pool.pool))
        rows.append(Row([name, "; ".join(view.pools[pool.pool]), whole(pool.n_patients)]))
    columns = [Column("Pool"), Column("Regions", "text"), Column("Patients")]
    if view.pool_names:
        legend = "The named pools were declared. Each other region stands alone."
        return Table("pools", "Pools", columns, [Group(rows)], legend)
    legend = "Every pair within a pool has a score below 1. Other groupings may do so too."
    return Table("pools", "Proposed Pools", columns, [Group(rows)], legend)


def _without_interval_of_w1(table: Table) -> Table:
    def bare(row: Row) -> Row:
        pair, iqr, w1, *rest = row.cells
        return replace(row, cells=[pair, iqr, w1.partition(" ")[0], *rest])

    pair, iqr, _, *rest = table.columns
    groups = [
        Group(list(map(bare, group.rows)), group.heading.partition(", margin / L")[0])
        for group in table.groups
    ]
    return replace(
        table, key="calibration", columns=[pair, iqr, Column("W1"), *rest], groups=groups
    )


def _pool_pairs(view: View) -> Table:
    pairs = pairs_in_pools(view, MOST_SHOWN)
    fields = _with_sum_of_estimates(view, pairs, pool_pairs.pair_fields(view, pairs))
    fields.pop("nabcd", None)
    return pool_pairs.pairs_table(view, "pool_pairs", pairs, list(fields.values()))


def _worst_case(view: View, shown: Farthest) -> Table:
    by, measure = ("delta_max", "Δmax") if view.calibrated else ("nabcd", "nABCD")
    pairs = shown.rows(view.pairs, by)
    fields = _with_sum_of_estimates(view, pairs, worst_case.worst_case_fields(view, pairs))
    del fields["setter"], fields["passes"]
    legend = shown.legend(measure, "worst-case.csv")
    return worst_case.worst_case_table(view, "worst_case", pairs, list(fields.values()), legend)


def _with_sum_of_estimates(
    view: View, pairs: pd.DataFrame, fields: dict[str, FilledColumn]
) -> dict[str, FilledColumn]:
    """Add the sum of the estimates, unless a sum of limits is what decides."""
    if "sum" not in fields or (view.scores_a_sum and view.settings.pool_on != "estimate"):
        return fields
    decimals = delta_max_decimals(view, pairs)
    column = replace(fields["sum"].column, heading="Sum of Δmax")
    return fields | {
        "sum": FilledColumn(column, [in_column(x, decimals) for x in pairs["delta_max_sum"]])
    }


def _sensitivity_in_detail(view: View, shown: EveryPair) -> Table:
    """One row for each L, with the shares: of every pair if they are few, or else the farthest."""
    pairs = {name: shown.results(name, "w1") for name in view.grids}
    legend = f"The assumed L is in bold. {calibration.ABBREVIATIONS}"
    if any(len(rows) > MOST_PAIRS_IN_DETAIL for rows in pairs.values()):
        pairs = {name: shown.largest(name, "w1") for name in view.grids}
        legend = f"{shown.legend_of_largest('Δmax')} sensitivity.csv has every pair. {legend}"
    results = pd.concat(pairs.values())
    points = sensitivity.points_of(view, results)
    decimals = delta_max_decimals(view, pd.concat(points))
    groups = [
        _detail_group(view, result, own, decimals)
        for result, own in zip(results.itertuples(), points, strict=True)
    ]
    columns = [Column("L"), calibration.delta_max_column(view), *share_columns(view)]
    if view.settings.margin:
        columns.append(Column("Within margin", "word", "The upper limit is below the margin."))
    columns.append(Column("Remark", "text"))
    title = "Sensitivity of Δmax to L"
    return Table("sensitivity", title, columns, groups, legend, "Modifier and regions")


def _detail_group(view: View, result: Any, points: pd.DataFrame, decimals: int) -> Group:
    of_slopes = decimals_as_given(points["lipschitz"])
    notes = result_notes(view, result, "delta_max")
    rows = []
    for point in points.itertuples():
        cells = [fixed(point.lipschitz, of_slopes)]
        cells += calibration.delta_max_cells(view, point, decimals)
        if view.settings.margin:
            cells.append(yes_no(point.within_margin))
        cells.append(_remark(view, point))
        rows.append(Row(cells, notes, bold_cells=range(len(cells)) if point.assumed else ()))
    heading = f"{view.heading(result.modifier)}, {result.region_1} vs {result.region_2}"
    if np.isfinite(result.critical_lipschitz):
        heading += f", L* = {critical_slope(view, result)}"
    return Group(rows, heading)


def _remark(view: View, point: Any) -> str:
    remarks = ["Assumed L"] if point.assumed else []
    if sensitivity.reaches(view, point.delta_max):
        remarks.append("Δmax reaches the margin")
    elif sensitivity.reaches(view, point.delta_max_upper):
        remarks.append("Upper limit reaches the margin")
    return ". ".join(remarks)
