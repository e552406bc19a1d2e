"""Each pooling rule in words: what a score is, and the risk that the rule passes a wrong pool."""

from dataclasses import dataclass
from typing import assert_never

from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis.strict_rule import unadjusted_alpha
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.formatting import as_given, count, joined
from nabcd_report.stats.calibration import BANDS
from nabcd_report.stats.comparison import Bootstrap


@dataclass(frozen=True)
class RuleWords:
    name: str  # beside another rule
    basis: str  # what is set against the margin
    bases: str  # several of them, as in a sum
    order: str  # what the linkage goes by
    # Set if the estimate and its interval do not already show the limit, so that tables must.
    limit_name: str = ""
    limit_note: str = ""
    allows_for_picking: bool = False  # a pool from the data
    formulas: str = ""  # the template that gives its limit in full


RULES: dict[PoolOn, RuleWords] = {
    "upper": RuleWords(
        name="Bootstrap rule",
        basis="upper confidence limit",
        bases="upper limits",
        order="upper limit",
    ),
    "strict": RuleWords(
        name="Strict rule",
        basis="strict upper limit",
        bases="strict limits",
        order="strict limit",
        limit_name="Strict limit",
        limit_note="The score uses the strict upper limit ({methods}), and not the CI.",
        allows_for_picking=True,
        formulas="nabcd/strict-limit.html",
    ),
    "estimate": RuleWords(
        name="Rule on the estimates",
        basis="estimate",
        bases="estimates",
        order="estimate",
    ),
}

INTERVALS = {"percentile": "percentile", "bca": "BCa", "robust": "robust"}
LONGEST_LIST_OF_MODIFIERS = 60  # characters; a longer list is given as a count

# The worst percentages of trials on the validation page. A test holds them to its tables.
WORST_BY_SMALLER_REGION = {12: 38, 25: 14, 200: 6}  # a pair, under the bootstrap rule
WORST_AT_A_THRESHOLD = {12: 16, 25: 14, 200: 5}  # the same, of the pairs with no L
WORST_FOUND_POOL = 21  # under the bootstrap rule, and at a margin
WORST_STRICT = 5  # a pair, under the strict rule


def words(terms: Terms) -> RuleWords:
    return RULES[terms.settings.pool_on]


def score_by_margin(terms: Terms) -> str:
    return f"the {words(terms).basis} of Δmax divided by the margin of {terms.margin_text}"


def score_by_threshold(terms: Terms) -> str:
    return f"the {words(terms).basis} of nABCD divided by the threshold of {terms.threshold_text}"


def level_of_limits(terms: Terms, n_tests: int) -> str:
    """Return a clause that states the limit's level, if it has one of its own."""
    if not words(terms).limit_name:
        return ""
    alpha = as_given(unadjusted_alpha(terms.settings))
    return f", at a one-sided level of {alpha}{f' / {n_tests:,}' if n_tests > 1 else ''}"


def strict_level(terms: Terms, n_tests: int | None) -> str:
    """State the strict limit's level. A plan cannot yet count the pairs, and gives None."""
    alpha = as_given(unadjusted_alpha(terms.settings))
    if terms.pool_names or n_tests == 1:
        return f"Its one-sided level is α = {alpha}."
    divisor = "m" if n_tests is None else f"{n_tests:,}"
    text = (
        f"Its one-sided level is α = {alpha} / {divisor}, where {divisor} is the number of pairs "
        "of regions that can be assessed on every modifier (Bonferroni), to allow for selecting "
        "a pool from the data."
    )
    if n_tests is None:
        return text
    return (
        f"{text} The strict scores in worst-case.csv are at that level, but the column w1_strict "
        f"of results.csv is at {alpha}."
    )


def selects_a_pool(terms: Terms, n_regions: int) -> bool:
    """Tell whether the data choose the pool. One pair leaves nothing to choose from."""
    return not terms.pool_names and n_regions > 2


def definition(terms: Terms, is_selected: bool) -> str:
    """Define the criterion and the score. The summary does so before it gives a score."""
    if not terms.scored:
        return ""
    labels = [terms.label(name) for name in terms.scored]
    which = f" on each of {_listed(labels)}" if len(labels) > 1 and not terms.scores_a_sum else ""
    sentences = [f"A pair meets the criterion, or passes, if its score is below 1{which}."]
    sentences.append("A pool passes if all its pairs do.")
    start = f"Under {in_prose(terms)}, the score is"
    if terms.on_margin:
        margin = "the log of the margin" if terms.is_ratio else "the margin"
        scope = ", summed over the modifiers with an L" if terms.scores_a_sum else ""
        sentences.append(f"{start} the {words(terms).basis} of Δmax divided by {margin}{scope}.")
    if terms.on_threshold:
        if terms.on_margin:
            without = [terms.label(name) for name in terms.scored if name not in terms.calibrated]
            start = f"For {_listed(without)}, with no L, the score is"
            if terms.settings.pool_on == "upper":
                start += " that of an equivalence test:"
        sentences.append(f"{start} {score_by_threshold(terms)}{_origin_of_threshold(terms)}.")
    if terms.settings.is_strict:
        allows_for = strict_allows_for(is_selected)
        sentences.append(f"That one-sided confidence limit is designed to allow for {allows_for}.")
    return " ".join(sentences)


def in_prose(terms: Terms) -> str:
    """Name the rule in use. The method's own is on the upper limit of one modifier's Δmax."""
    if terms.settings.is_strict:
        return "the strict rule used here, an extension of the nABCD method"
    if terms.settings.pool_on != "upper" or (terms.on_margin and terms.scores_a_sum):
        return "the rule used here, an extension of the nABCD method"
    if terms.on_margin:
        where = " for the modifiers with an L" if terms.on_threshold else ""
        return f"the nABCD method’s own rule, which is used here{where}"
    return "the equivalence test that is used here"


def _origin_of_threshold(terms: Terms) -> str:
    _, small, moderate, _ = BANDS
    if terms.settings.threshold != moderate.start:
        return ""
    return f", which is the top of the benchmark “{small.name}”"


def strict_allows_for(is_selected: bool) -> str:
    return (
        "small regions and for selecting a pool from the data" if is_selected else "small regions"
    )


def _listed(labels: list[str]) -> str:
    is_short = len(labels) == 1 or len(joined(labels)) <= LONGEST_LIST_OF_MODIFIERS
    return joined(labels) if is_short else count(len(labels), "effect modifier")


def risk(terms: Terms, is_selected: bool) -> str:
    """State the error rate of the rule that was used, for the kind of pool in question."""
    level = f"{as_given(100 * unadjusted_alpha(terms.settings))}%"
    nominal = "" if level == "2.5%" else " at a nominal 2.5%"
    error = (
        "The type I error of the rule used, the chance of passing a pool in which a pair truly "
        f"lies at the {terms.boundary},"
    )
    if terms.settings.pool_on == "estimate":
        return f"{error} can be about 50%, since it makes no allowance for sampling error."
    if terms.settings.pool_on == "strict":
        return (
            f"{error} is nominally {level}. In the software’s simulations of such pairs{nominal}, "
            f"the highest rate was {WORST_STRICT}%."
        )
    if terms.settings.pool_on != "upper":
        assert_never(terms.settings.pool_on)  # each rule must state its own risk
    if is_selected:
        sentences = [
            "The rule used makes no allowance for selecting a pool from the data, so such a pool "
            "is exploratory."
        ]
        if terms.on_threshold:  # first, or the rate would seem to be that of this run's rule
            sentences.append("Selection against a threshold for nABCD was not simulated.")
        sentences.append(
            "In the software’s simulations of selection against a margin, with 95% percentile "
            "limits of Δmax, the pool held a pair that truly lay at or beyond the margin in up to "
            f"{WORST_FOUND_POOL}% of trials."
        )
        return " ".join(sentences)
    worst = WORST_BY_SMALLER_REGION if terms.on_margin else WORST_AT_A_THRESHOLD
    return (
        f"{error} is nominally {level}. In the software’s simulations of such pairs{nominal}, with "
        f"95% percentile limits, the rate was up to {worst[200]}% with 200 patients in the "
        f"smaller region, {worst[25]}% with 25, and {worst[12]}% with 12."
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
    sources = []
    if terms.continuous:
        sources.append(
            "for a continuous modifier, the estimate plus Welch’s allowance for a difference in "
            "means, widened for skewness"
        )
    if set(terms.categorical) & set(terms.scored):
        sources.append(
            "for a categorical modifier, the largest Miettinen–Nurminen limit over the sets of "
            "categories, with a continuity correction"
        )
    return (
        "The upper limit of W1 will be computed without resampling, at a one-sided level of "
        f"{level}: {'; '.join(sources)}. The formulas are in the methods of the plan for pooling "
        "regions."
    )
