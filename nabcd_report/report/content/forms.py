"""The two appendices: the estimates alone, and the estimates with a verdict on top.

This is the one place that chooses between them, and that says what each holds.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.provenance import Source
from nabcd_report.analysis.scores import BORDERLINE_ERRORS
from nabcd_report.report.content import (
    cautions,
    focus,
    largest,
    own_rule,
    rules,
    summary,
    summary_of_estimates,
    verdict_cautions,
)
from nabcd_report.report.content.deciding import Deciding, printed
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.figures import bounds, dendrogram, distributions, heat_maps
from nabcd_report.report.content.figures.distances import forest_plots
from nabcd_report.report.content.figures.membership import membership_plots
from nabcd_report.report.content.figures.sensitivity import sensitivity_plots
from nabcd_report.report.content.naming import fits
from nabcd_report.report.content.selection import EveryPair, FarthestPairs
from nabcd_report.report.content.tables import benchmarks, changes, pools
from nabcd_report.report.content.tables.baseline import baseline_tables
from nabcd_report.report.content.tables.calibration import calibration_tables, slopes_table
from nabcd_report.report.content.tables.distances import distance_tables
from nabcd_report.report.content.tables.largest import largest_table, shares_tables
from nabcd_report.report.content.tables.pool_sensitivity import pool_sensitivity_tables
from nabcd_report.report.content.tables.scores import every_score_tables, scores_tables
from nabcd_report.report.content.tables.sensitivity import sensitivity_tables
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart, Draft, Table
from nabcd_report.report.options import ReportOptions, asks_for_a_verdict

CHANGES = "Changes Since the Previous Data Cut"

Plot = Callable[[], list[Chart]]  # drawn only if figures are wanted
Contents = dict[str, list[Table | Plot]]  # by section, each figure beside the tables it illustrates


def view_of(analysis: Analysis, options: ReportOptions) -> Estimates:
    if options.pooling:
        return View(analysis, options)
    if analysis.settings.pools:
        raise asks_for_a_verdict("A declared pool", "the pools")
    return Estimates(analysis, options)


def form_of(view: Estimates) -> "EstimatesAlone | WithVerdict":
    return WithVerdict(view) if isinstance(view, View) else EstimatesAlone(view)


@dataclass(frozen=True)
class EstimatesAlone:
    view: Estimates

    def findings(self, source: Source | None) -> list[str]:
        return summary_of_estimates.findings(self.view, source)

    def cautions(self, source: Source | None) -> list[str]:
        return cautions.cautions(self.view, source)

    def advice(self, source: Source) -> list[str]:
        return cautions.advice(self.view, source)

    def contents(self) -> Contents:
        view = self.view
        shown = FarthestPairs(view) if view.many_regions else EveryPair(view)
        scopes = largest.distinct(view, [*largest.overall(view), *largest.with_the_reference(view)])
        found: Contents = {
            "summary": [largest_table(view, scopes)],
            "calibration": [
                *_slopes(view),
                *calibration_tables(view, shown),
                lambda: bounds.bound_plots(view),
            ],
            "sensitivity": _over_l(view, scopes, shown, drawn=shown),
            "distances": [
                *benchmarks.counts_tables(view),
                *(heat_maps.heat_map_key(view) if view.continuous else []),
                lambda: heat_maps.benchmark_maps(view),
                *_distances(view, shown),
            ],
            "benchmarks": [benchmarks.bands_table()],
            "baseline": _baseline(view),
            "methods": [],
        }
        return {key: found[key] for key in view.sections}

    def comparisons(self, source: Source) -> list[Draft]:
        if not source.changes:
            return []
        return [Draft("changes", CHANGES, changes.pair_change_tables(self.view, source.changes))]

    def listing(self) -> list[Table]:
        return _of_every_pair(self.view)

    def template_data(self) -> dict[str, Any]:
        return {"_noise_in_words": cautions.noise_in_words(self.view.results, "")}


@dataclass(frozen=True)
class WithVerdict:
    view: View

    def findings(self, source: Source | None) -> list[str]:
        return summary.findings(self.view, source)

    def cautions(self, source: Source | None) -> list[str]:
        return verdict_cautions.cautions(self.view, source)

    def advice(self, source: Source) -> list[str]:
        return verdict_cautions.advice(self.view, source)

    def contents(self) -> Contents:
        view = self.view
        shown, scopes = printed(view), focus.scopes(view)
        return {
            "summary": [largest_table(view, scopes, focus.selection(view))],
            "pools": self._pools(),
            "calibration": [
                *_slopes(view),
                *calibration_tables(view, shown, partial(own_rule.result_notes, view)),
                lambda: bounds.pair_plots(view),
            ],
            "sensitivity": [
                # With no score, no factor could change a result.
                *(pool_sensitivity_tables(view) if view.has_any_score else []),
                lambda: membership_plots(view, only_if_it_varies=True),
                *_over_l(view, scopes, shown, drawn=Deciding(view) if view.pool_names else shown),
            ],
            "distances": [*benchmarks.counts_tables(view), *_distances(view, shown)],
            "benchmarks": [benchmarks.benchmarks_table()] if view.continuous else [],
            "baseline": _baseline(view),
            "methods": [],
        }

    def comparisons(self, source: Source) -> list[Draft]:
        drafts = []
        if source.plan:
            tables = changes.plan_tables(self.view, source.plan)
            drafts.append(Draft("plan", "Comparison With the Plan", tables))
        if source.changes:
            tables = changes.changes_tables(self.view, source.changes)
            drafts.append(Draft("changes", CHANGES, tables))
        return drafts

    def listing(self) -> list[Table]:
        view = self.view
        is_selective = view.reference is not None or bool(view.pool_names)
        if not (view.many_regions or (is_selective and len(view.regions) > 2)):
            return []
        others = pools.overview_tables(view) if view.anchor is not None else []
        notes = partial(own_rule.result_notes, view)
        return [*others, *_listed(every_score_tables(view)), *_of_every_pair(view, notes)]

    def template_data(self) -> dict[str, Any]:
        view = self.view
        return {
            "rule": rules.words(view),
            "linkage_order": rules.RULES[view.settings.linkage_rule].order,
            "score_by_margin": rules.score_by_margin(view),
            "score_by_threshold": rules.score_by_threshold(view),
            "strict_level": rules.strict_level(view, view.analysis.n_tests),
            "borderline_errors": BORDERLINE_ERRORS,
            "_noise_in_words": cautions.noise_in_words(
                *verdict_cautions.comparisons_asked_about(view)
            ),
        }

    def _pools(self) -> list[Table | Plot]:
        view = self.view
        evidence: list[Table | Plot] = []
        if view.anchor is None:
            evidence += pools.overview_tables(view)
        elif not fits(view.pools[1]):  # the summary then counts its members, and does not name them
            evidence += pools.anchor_pool_tables(view)
        evidence += scores_tables(view)
        # The table of scores has the anchor's partners, and a page of them would only repeat it.
        if view.reference not in (None, view.anchor):
            evidence.append(pools.partners_table(view, str(view.reference)))
        if view.reference != view.anchor or not view.many_regions:
            evidence.append(lambda: bounds.partner_plots(view, in_any_pool=view.anchor is None))
        if view.anchor is None:
            evidence += [*heat_maps.heat_map_key(view), lambda: heat_maps.score_maps(view)]
        return [*evidence, lambda: dendrogram.dendrograms(view)]


def _slopes(view: Estimates) -> list[Table]:
    return [slopes_table(view)] if view.calibrated else []


def _over_l(
    view: Estimates, scopes: list[largest.Scope], shown: EveryPair, drawn: EveryPair
) -> list[Table | Plot]:
    return [
        lambda: sensitivity_plots(view, drawn),
        *shares_tables(view, scopes),
        # With one pair, these would only repeat the table before them.
        *(sensitivity_tables(view, shown) if len(view.pairs) > 1 else []),
    ]


def _distances(view: Estimates, shown: EveryPair) -> list[Table | Plot]:
    return [
        *distance_tables(view, shown),
        lambda: distributions.distribution_functions(view, shown),
        lambda: forest_plots(view, shown),
    ]


def _baseline(view: Estimates) -> list[Table | Plot]:
    found: list[Table | Plot] = [*baseline_tables(view), lambda: distributions.box_plots(view)]
    if not view.many_regions:
        found.append(lambda: distributions.proportion_plots(view))
    return found


def _of_every_pair(view: Estimates, notes: Callable[[Any], list[str]] | None = None) -> list[Table]:
    """List the estimates in full, unless the body already does."""
    if not view.many_regions:
        return []
    every = EveryPair(view)
    return _listed([*calibration_tables(view, every, notes), *distance_tables(view, every)])


def _listed(tables: list[Table]) -> list[Table]:
    return [
        replace(each, key=f"{each.key}_listing", title=f"{each.title}, Every Pair")
        for each in tables
    ]
