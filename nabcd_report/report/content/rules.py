"""Each pooling rule in words: what a score is, and the risk that the rule passes a wrong pool."""

from dataclasses import dataclass
from typing import assert_never

from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis.strict_rule import unadjusted_alpha
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.formatting import as_given, count, joined
from nabcd_report.stats.comparison import Bootstrap


@dataclass(frozen=True)
class RuleWords:
    name: str  # beside another rule
    in_prose: str
    basis: str  # what is set against the margin
    bases: str  # several of them, as in a sum
    order: str  # what the linkage goes by
    # Set if the estimate and its interval do not already show the limit, so that tables must.
    limit_name: str = ""
    limit_note: str = ""
    allows_for_picking: bool = False  # a pool from the data


RULES: dict[PoolOn, RuleWords] = {
    "upper": RuleWords(
        name="Bootstrap rule",
        in_prose="the bootstrap rule used here",
        basis="upper confidence limit",
        bases="upper limits",
        order="upper limit",
    ),
    "strict": RuleWords(
        name="Strict rule",
        in_prose="the strict rule used here",
        basis="strict upper limit",
        bases="strict limits",
        order="strict limit",
        limit_name="Strict limit",
        limit_note="The strict upper limit ({methods}). It sets the score, and the CI does not.",
        allows_for_picking=True,
    ),
    "estimate": RuleWords(
        name="Rule on the estimates",
        in_prose="the rule used here",
        basis="estimate",
        bases="estimates",
        order="estimate",
    ),
}

INTERVALS = {"percentile": "percentile", "bca": "BCa", "robust": "robust"}
LONGEST_LIST_OF_MODIFIERS = 60  # characters; the methods name them all

# The worst percentages of trials on the validation page. A test holds them to its tables.
WORST_BY_SMALLER_REGION = {12: 38, 25: 14, 200: 6}  # a pair, under the bootstrap rule
WORST_FOUND_POOL = 21  # under the bootstrap rule
WORST_STRICT = 5


def words(terms: Terms) -> RuleWords:
    return RULES[terms.settings.pool_on]


def definition(terms: Terms) -> str:
    """What a score is. The summary says this before it gives one."""
    basis, measures = words(terms).basis, []
    if terms.on_margin:
        scope = ""
        if terms.scores_a_sum:
            scope = ", summed over the modifiers with an L"
        elif terms.calibrated != terms.modifiers:
            scope = f" ({joined([terms.label(name) for name in terms.calibrated])})"
        measures.append(
            f"the {basis} of Δmax, the bound on its difference in treatment effect through one "
            f"modifier, divided by the margin of {terms.margin_text}{scope}"
        )
    if terms.on_threshold:
        scope = " (the other continuous modifiers)" if measures else ""
        measures.append(
            f"the {basis} of nABCD, the distance between its two distributions, divided by the "
            f"threshold of {terms.threshold_text}{scope}"
        )
    if not measures:
        return ""
    labels = [terms.label(name) for name in terms.scored]
    which = ""
    if len(labels) > 1 and not terms.scores_a_sum:
        short = len(joined(labels)) <= LONGEST_LIST_OF_MODIFIERS
        which = f" on each of {joined(labels) if short else count(len(labels), 'effect modifier')}"
    return (
        f"Under {words(terms).in_prose}, a pair passes if its score is below 1{which}. "
        f"The score is {', or '.join(measures)}."
    )


def risk(terms: Terms) -> str:
    """Of the rule that this run used, for the kind of pool that it asks about."""
    pair = f"a pair that lies at the {terms.boundary}"
    level = f"{as_given(100 * unadjusted_alpha(terms.settings))}%"
    if terms.settings.pool_on == "estimate":
        return (
            f"The rule used makes no allowance for sampling error: {pair} can pass in about half "
            "of trials."
        )
    if terms.settings.pool_on == "strict":
        return (
            f"The rule used is built to pass a pool with {pair} in at "
            f"most {level} of trials. In simulations at 2.5%, its worst rate was {WORST_STRICT}%."
        )
    if terms.settings.pool_on != "upper":
        assert_never(terms.settings.pool_on)  # each rule must state its own risk
    if not terms.pool_names:
        return (
            "The rule used makes no allowance for picking a pool from the data. In simulations "
            f"with 95% percentile limits, such a pool held {pair} in up to {WORST_FOUND_POOL}% of "
            "trials."
        )
    worst = WORST_BY_SMALLER_REGION
    return (
        f"The rule used should pass {pair} in at most {level} of trials. In simulations with 95% "
        f"percentile limits it did so in up to {worst[200]}% with 200 patients in the smaller "
        f"region, {worst[25]}% with 25, and {worst[12]}% with 12."
    )


def limit_for_the_analysis_plan(terms: Terms, bootstrap: Bootstrap) -> str:
    rule = terms.settings.pool_on
    if rule == "upper":
        return (
            f"The limit is that of a two-sided {as_given(100 * bootstrap.confidence_level)}% "
            f"{INTERVALS[bootstrap.interval]} bootstrap interval, from {bootstrap.n_resamples:,} "
            f"resamples with the seed {bootstrap.seed}."
        )
    if rule == "estimate":
        return ""
    if rule != "strict":
        assert_never(rule)  # each rule must state its own limit
    level = as_given(unadjusted_alpha(terms.settings))
    if not terms.pool_names:
        level += ", divided by the number of pairs that can be assessed"
    return f"The limit is nabcd-report’s strict one, at a one-sided level of {level}."
