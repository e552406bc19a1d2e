"""The appendix: the answer, then its evidence in the order in which a reviewer needs it."""

from collections.abc import Callable
from dataclasses import replace

from nabcd_report.analysis.provenance import Source
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.scores import BORDERLINE_ERRORS
from nabcd_report.report import drawing
from nabcd_report.report.content import ratios, rules, summary
from nabcd_report.report.content.cautions import cautions, noise_in_words
from nabcd_report.report.content.figures import bounds, dendrogram, distributions, heat_maps
from nabcd_report.report.content.figures.distances import forest_plots
from nabcd_report.report.content.figures.membership import membership_plots
from nabcd_report.report.content.figures.sensitivity import sensitivity_plots
from nabcd_report.report.content.naming import fits
from nabcd_report.report.content.references import References
from nabcd_report.report.content.selection import Deciding, EveryPair, printed
from nabcd_report.report.content.tables import pools
from nabcd_report.report.content.tables.baseline import baseline_tables
from nabcd_report.report.content.tables.calibration import calibration_tables, slopes_table
from nabcd_report.report.content.tables.changes import changes_tables, plan_tables
from nabcd_report.report.content.tables.distances import benchmarks_table, distance_tables
from nabcd_report.report.content.tables.largest import largest_table, shares_tables
from nabcd_report.report.content.tables.pool_sensitivity import pool_sensitivity_tables
from nabcd_report.report.content.tables.provenance import provenance_table
from nabcd_report.report.content.tables.scores import every_score_tables, scores_tables
from nabcd_report.report.content.tables.sensitivity import sensitivity_tables
from nabcd_report.report.content.view import SECTIONS, View
from nabcd_report.report.document import Chart, Document, Draft, Table, assemble
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.formatting import count
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE
from nabcd_report.stats.intervals import HEAVY_TIES

Plot = Callable[[], list[Chart]]  # drawn only if figures are wanted


def appendix(view: View, fonts: Fonts, model: object, source: Source | None = None) -> Document:
    """Build the appendix. `model` is the fitted estimator, which only a house template reads."""
    drafts = []
    for key, items in contents(view).items():
        drawn = (draw(view, fonts, each) if callable(each) else [each] for each in items)
        drafts.append(Draft(key, SECTIONS[key], [item for each in drawn for item in each]))
    if source and source.plan:
        drafts.append(Draft("plan", "Comparison With the Plan", plan_tables(view, source.plan)))
    if source and source.changes:
        title = "Changes Since the Previous Data Cut"
        drafts.append(Draft("changes", title, changes_tables(view, source.changes)))
    is_selective = view.reference is not None or bool(view.pool_names)
    has_hidden_pairs = view.many_regions or (is_selective and len(view.regions) > 2)
    if view.options.listing and has_hidden_pairs:
        drafts.append(_listing(view))
    drafts.append(Draft("provenance", "Provenance", [provenance_table(view, source)]))

    patients = view.patients.n
    population = (
        f"Population: {view.options.population or 'All analysed patients'} (N = {patients:,})"
    )
    origin = f"{source.name}; " if source else ""
    data = {
        "model": model,
        "view": view,
        "findings": summary.findings(view, source),
        "cautions": cautions(view, source),
        "changed": source.changes if source else None,
        "plan": source.plan if source else None,
        "scope": f"{count(patients, 'patient')} in {len(view.regions)} regions",
        "rule": rules.words(view),
        "linkage_order": rules.RULES[view.settings.linkage_rule].order,
        "score_by_margin": rules.score_by_margin(view),
        "score_by_threshold": rules.score_by_threshold(view),
        "strict_level": rules.strict_level(view, view.analysis.n_tests),
        # A name that starts with "_" reaches our templates alone, and never a house template.
        "_margin_in_words": ratios.margin_in_words(view),
        "_noise_in_words": noise_in_words(view),
        "references": References(),
        "region_in_words": region_in_words,
        "advised_size": ADVISED_REGION_SIZE,
        "heavy_ties": HEAVY_TIES,
        "borderline_errors": BORDERLINE_ERRORS,
    }
    return assemble("appendix.html", drafts, view.options.table_prefix, population, data, origin)


def contents(view: View) -> dict[str, list[Table | Plot]]:
    """List each section's tables and figures, each figure beside the tables it illustrates."""
    shown = printed(view)
    calibration: list[Table | Plot] = [slopes_table(view)] if view.calibrated else []
    calibration += [*calibration_tables(view, shown), lambda: bounds.pair_plots(view)]
    baseline: list[Table | Plot] = [*baseline_tables(view), lambda: distributions.box_plots(view)]
    if not view.many_regions:
        baseline.append(lambda: distributions.proportion_plots(view))
    return {
        "summary": [largest_table(view)],
        "pools": _pools(view),
        "calibration": calibration,
        "sensitivity": [
            *pool_sensitivity_tables(view),
            lambda: membership_plots(view, only_if_it_varies=True),
            lambda: sensitivity_plots(view, Deciding(view) if view.pool_names else shown),
            *shares_tables(view),
            # With one pair, these would only repeat the table before them.
            *(sensitivity_tables(view, shown) if len(view.pairs) > 1 else []),
        ],
        "distances": [
            *distance_tables(view, shown),
            lambda: distributions.distribution_functions(view, shown),
            lambda: forest_plots(view, shown),
        ],
        "benchmarks": [benchmarks_table()] if view.continuous else [],
        "baseline": baseline,
        "methods": [],
    }


def draw(view: View, fonts: Fonts, plot: Plot) -> list[Chart]:
    texts = [*view.regions, *map(view.heading, view.modifiers), view.unit or ""]
    texts += [label for levels in view.levels.values() for label in levels.values()]
    fonts.require("".join(texts))
    with drawing.style(fonts):
        return plot()


def _pools(view: View) -> list[Table | Plot]:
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


def _listing(view: View) -> Draft:
    every = EveryPair(view)
    tables = [
        *every_score_tables(view),
        *calibration_tables(view, every),
        *distance_tables(view, every),
    ]
    listed = [
        replace(each, key=f"{each.key}_listing", title=f"{each.title}, Every Pair")
        for each in tables
    ]
    others = pools.overview_tables(view) if view.anchor is not None else []
    return Draft("listing", "Listing of Every Pair", [*others, *listed])
