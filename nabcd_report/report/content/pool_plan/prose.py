"""The plan's answer, and the paragraph that it offers for the statistical analysis plan."""

import math
from typing import Any

import pandas as pd

from nabcd_report._version import __version__
from nabcd_report.analysis.reasons import opening, region_in_words
from nabcd_report.report.content import ratios, rules
from nabcd_report.report.content.naming import regions_in_words
from nabcd_report.report.content.tables.calibration import unit_of_slope
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.formatting import as_given, count, decimals_for, fixed, joined, visible
from nabcd_report.simulation.pool_planning import PlanInFull
from nabcd_report.simulation.regions import PlannedRegion
from nabcd_report.stats.comparison import Bootstrap

MOST_IN_PROSE = 8  # pools or partners; the table has the rest
ROUNDS_TO_ZERO = 0.005  # as a whole percentage


def answers(plan: PlanInFull, terms: Terms) -> list[str]:
    """A paragraph for each pool or partner, and then what they rest on."""
    rows = plan.power.dropna(subset="power")
    describe = _of_a_pool if terms.anchor is None else _of_a_partner
    found = [describe(row, plan, terms) for row in rows[:MOST_IN_PROSE].itertuples()]
    if rows.empty:
        found.append("Each pool holds one region, so there is no pair to assess.")
    if len(rows) > MOST_IN_PROSE:
        found.append(f"pool-power.csv has the other {len(rows) - MOST_IN_PROSE}.")
    if terms.anchor is None and len(rows) > 1:
        together = _roughly(math.prod(rows["power"]))
        pools = "both pools" if len(rows) == 2 else f"all {len(rows)} pools"
        found.append(f"The chance that {pools} pass is {together}.")
    found += [_central_ranges(plan, terms, name) for name in terms.continuous]
    if margin := ratios.margin_in_words(terms):
        found.append(margin)
    found.append(
        f"These chances come from {count(plan.n_trials, 'simulated trial')}. They rest on assumed "
        "populations and slopes, so they are not the result of any trial, and their standard "
        "errors do not allow for a wrong assumption."
    )
    return found


def _central_ranges(plan: PlanInFull, terms: Terms, modifier: str) -> str:
    """A standard error that was typed as an SD shows here, and nowhere else in the answer."""
    regions = plan.design.regions
    ranges = [
        f"{central_range(region, modifier)} in {region_in_words(name)}"
        for name, region in list(regions.items())[:MOST_IN_PROSE]
    ]
    if len(regions) > MOST_IN_PROSE:
        ranges.append("the assumptions have the others")
    return f"{terms.heading(modifier)} is assumed, for 95% of patients, to be {'; '.join(ranges)}."


def central_range(region: PlannedRegion, modifier: str) -> str:
    low, high = region.central_range(modifier)
    decimals = max(0, decimals_for([high - low]) - 1) if high > low else 0
    return " to ".join(
        fixed(end, visible(end, decimals) if end else decimals) for end in (low, high)
    )


def chance(share: float, plan: PlanInFull) -> str:
    """Word a chance. At either end it is a count, since a simulation cannot show certainty."""
    if ROUNDS_TO_ZERO <= share < 1 - ROUNDS_TO_ZERO:
        return f"{share:.0%} of trials"
    return f"{round(share * plan.n_trials):,} of {plan.n_trials:,} trials"


def _roughly(share: float) -> str:
    if share < ROUNDS_TO_ZERO:
        return "under 1%"
    if share >= 1 - ROUNDS_TO_ZERO:
        return "over 99%"
    return f"about {share:.0%}"


def _of_a_pool(row: Any, plan: PlanInFull, terms: Terms) -> str:
    subject = f"The pool {row.name}" if terms.pool_names else "One pool of all the regions"
    sentences = [f"{subject} passes in {chance(row.power, plan)} at the planned sizes."]
    if pd.notna(row.modifier) and row.power < plan.target:
        pair = regions_in_words([row.region_1, row.region_2])
        sentences.append(f"It fails most often for {pair}, on {terms.label(row.modifier)}.")
    if pd.isna(row.size_factor):
        return " ".join([*sentences, row.note])
    target, factor = _target(plan), as_given(row.size_factor)
    if row.size_factor <= 1:
        sentences.append(f"That meets the target of {target}, as would {factor} times those sizes.")
    else:
        sentences.append(
            f"The assumed regions are alike enough, but too small: a power of {target} needs "
            f"{factor} times as many patients ({row.sizes})."
        )
    return " ".join(sentences)


def _of_a_partner(row: Any, plan: PlanInFull, terms: Terms) -> str:
    anchor = region_in_words(str(terms.anchor))
    text = (
        f"{opening(row.name)} passes with {anchor} in {chance(row.power, plan)}, and is in its "
        f"largest pool in {chance(row.in_pool, plan)}."
    )
    if pd.isna(row.anchor_n):
        return f"{text} {row.note}"
    if row.power < plan.target:
        text += f" The pair fails most often on {terms.label(row.modifier)}."
    planned = plan.design.sizes[str(terms.anchor)]
    return (
        f"{text} Passing with a power of {_target(plan)} needs {count(row.anchor_n, 'patient')} in "
        f"{anchor}, where {planned:,} are planned."
    )


def _target(plan: PlanInFull) -> str:
    return f"{as_given(100 * plan.target)}%"


def for_the_analysis_plan(plan: PlanInFull, terms: Terms, final: Bootstrap, rows_kept: str) -> str:
    """Write the paragraph for the statistical analysis plan.

    `final` is the spec's own resampling, which a flag may have cut short for the simulation.
    """
    sentences = [
        "Whether regions are alike enough to pool (ICH E17) will be assessed on their baseline "
        f"values of {joined([terms.label(name) for name in terms.modifiers])}, by the "
        "Wasserstein-1 distance W1 between each two regions.",
        _population(terms, rows_kept),
        _slopes(terms),
        _rule(terms),
        rules.limit_for_the_analysis_plan(terms, final),
        "Missing values will not be imputed: a patient will be left out for that modifier only.",
        f"A region with fewer than {terms.bootstrap.min_region_size} non-missing values of a "
        "modifier will not be pooled.",
        _pools(plan, terms),
        f"The analysis will use nabcd-report, version {__version__}.",
        "[State what will be done if a pool does not pass.]",
    ]
    return " ".join(filter(None, sentences))


def _population(terms: Terms, rows_kept: str) -> str:
    name = terms.options.population
    if name:
        return f"The analysis population is “{name}”{f', where {rows_kept}' if rows_kept else ''}."
    if rows_kept:
        return f"The analysis population is the patients for whom {rows_kept}."
    return "[State the analysis population.]"


def _slopes(terms: Terms) -> str:
    if not terms.on_margin:
        return ""
    slopes = []
    for name in terms.calibrated:
        slope = as_given(terms.settings.lipschitz[name], digits=12)
        slopes.append(f"{slope} for {terms.label(name)} ({unit_of_slope(terms, name, 'effect')})")
    if terms.is_ratio:
        return (
            "exp(Δmax), with Δmax = L × W1, bounds the factor by which one modifier can make two "
            f"regions’ {terms.ratio_name}s differ, as geometric means over their patients. It does "
            f"not bound their unadjusted ratios. L is the steepest change in the {terms.unit}, and "
            f"is assumed to be {joined(slopes)}."
        )
    return (
        "Δmax = L × W1 bounds the difference in treatment effect through one modifier, where L is "
        f"the steepest change in effect. L is assumed to be {joined(slopes)}."
    )


def _rule(terms: Terms) -> str:
    words, conditions = rules.words(terms), []
    bound, total, margin = "Δmax", "sum", f"the margin of {terms.margin_text}"
    if terms.is_ratio:
        bound, total = "exp(Δmax)", "product"
        margin = f"the margin, a factor of {terms.margin_factor}"
    if terms.scores_a_sum:
        conditions.append(f"the {total} of the {words.bases} of {bound} is below {margin}")
    elif terms.on_margin:
        conditions.append(
            f"on each modifier with an L the {words.basis} of {bound} is below {margin}"
        )
    if terms.on_threshold:
        names = [n for n in terms.continuous if not (terms.on_margin and n in terms.calibrated)]
        conditions.append(
            f"the {words.basis} of nABCD (the normalised area between cumulative distributions, "
            "which is W1 over twice the pooled interquartile range) is below "
            f"{terms.threshold_text} on {joined(list(map(terms.label, names)))}"
        )
    text = f"A pair of regions passes if {', and '.join(conditions)}."
    if idle := [terms.label(name) for name in terms.modifiers if name not in terms.scored]:
        text += f" The rule takes no account of {joined(idle)}."
    return text


def _pools(plan: PlanInFull, terms: Terms) -> str:
    if terms.settings.pools:
        pools = [f"{name} ({joined(members)})" for name, members in terms.settings.pools.items()]
        are = "pools are" if len(pools) > 1 else "pool is"
        return f"The {are} {joined(pools)}. A pool passes if every pair in it does."
    regions = joined(list(plan.design.regions))
    if terms.anchor is not None:
        return (
            f"Among {regions}, the pool will be the set with the most patients that holds "
            f"{region_in_words(terms.anchor)} and in which every pair passes."
        )
    return f"{regions} will be grouped by complete linkage into pools in which every pair passes."
