"""What a reader must know before relying on a verdict. It adds to the cautions on estimates."""

import pandas as pd

from nabcd_report._common import limits
from nabcd_report.analysis import unsteady_iqr
from nabcd_report.analysis.provenance import Source
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report.content import cautions as on_estimates
from nabcd_report.report.content import news, rules
from nabcd_report.report.content.naming import pools_in_words
from nabcd_report.report.content.tables.footnotes import is_borderline, sum_reaches
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import as_given, count, joined
from nabcd_report.stats.calibration import is_below

USUAL_POOLS = 4


def cautions(view: View, source: Source | None) -> list[str]:
    results, where = comparisons_asked_about(view)
    # A tiny region bears on who could have joined a pool, unless the pools were declared.
    concerned = view.asked_regions if view.pool_names else view.regions
    found = [
        *(news.plan_cautions(source.plan) if source and source.plan else []),
        *on_estimates.about_the_input(view, source),
        on_estimates.unsteady(view, _turned_by_the_iqr(view), "result"),
        _borderline(view),
        _stopped(view),
        _sums(view),
        *on_estimates.small_regions(
            view, view.scored or view.modifiers, concerned, "an interval or for pooling"
        ),
    ]
    if on_estimates.is_near_zero(view, results):
        found.append(f"{on_estimates.NEAR_ZERO} No score uses a lower limit.")
    if view.bootstrap.interval == "bca":
        found.append(
            f"{on_estimates.BCA}, so a rule that uses it passes more often than its confidence "
            "level allows."
        )
    found += [*on_estimates.not_estimated(view, results, where), *_outside_the_scores(view)]
    return [text for text in found if text]


def advice(view: View, source: Source) -> list[str]:
    """Suggest other settings. This is for the terminal: an appendix says what was done."""
    found = on_estimates.advice_on_the_input(view, source, comparisons_asked_about(view)[0])
    if len(_turned_by_the_iqr(view)):
        found.append(f"{on_estimates.STEADIER_LIMITS} So does --pool-on strict.")
    if view.analysis.has_second_rule and not view.pool_summary["strict_passes"].all():
        found.append("--pool-on strict allows for small regions, and needs no seed.")
    if _borderline(view):
        found.append(
            f"More resamples may settle a borderline pair: try --n-resamples "
            f"{min(10 * view.bootstrap.n_resamples, limits.RESAMPLES)}."
        )
    n_pools = len(view.reported_pools)
    linked_by_chance = view.settings.depends_on_seed and view.settings.link_on is None
    if n_pools > 1 and not view.pool_names and linked_by_chance:
        found.append("With --link-on estimate, the pools depend less on the seed.")
    if n_pools > USUAL_POOLS and view.anchor is None:
        found.append(f"There are {n_pools} pools; common practice keeps to {USUAL_POOLS} or fewer.")
    return found


def comparisons_asked_about(view: View) -> tuple[pd.DataFrame, str]:
    """Return the results that the summary is about, and the words that say which they are."""
    if view.asked_pools and (view.pool_names or view.anchor is not None):
        inside = view.results["position"].isin(view.pairs_in(view.asked_pools))
        return view.results[inside], f" in {_the_pools(view)}"
    if view.reference is None:
        return view.results, ""
    return view.in_scope(view.results), f" with {region_in_words(view.reference)}"


def _the_pools(view: View) -> str:
    return "the pool" if len(view.asked_pools) == 1 else "the pools"


def _judged(view: View) -> pd.DataFrame:
    """Return the results of the pairs that bear on the answer: any pair could join a found pool."""
    if not view.pool_names:
        return view.results
    return view.results[view.results["position"].isin(view.pairs_in(view.asked_pools))]


def _turned_by_the_iqr(view: View) -> pd.DataFrame:
    rows = _judged(view)
    return rows[unsteady_iqr.turning_a_result(view.analysis)[rows.index]]


def _borderline(view: View) -> str:
    pools = [pool for pool in view.asked_pools if is_borderline(view.pool_summary.loc[pool])]
    meaning = "its score is so near 1 that other random numbers could change the result"
    sentences = []
    if pools:
        where = "The pool"
        if len(view.asked_pools) > 1:
            where = f"The result for {pools_in_words(view, pools)}"
        sentences.append(f"{where} rests on a borderline pair: {meaning}.")
    lucky = view.analysis.anchors_pool_if_lucky
    if view.anchor is not None and lucky > view.pool_summary.loc[1, "n_patients"]:
        if not pools:
            sentences.append(f"A pair outside the pool is borderline: {meaning}.")
        sentences.append(
            f"If every borderline pair passed, the pool could have {count(lucky, 'patient')}."
        )
    return " ".join(sentences)


def _stopped(view: View) -> str:
    stopped = view.analysis.searches_stopped()
    if view.anchor is None or not stopped:
        return ""
    search = f"The search around {region_in_words(view.anchor)} was stopped early"
    if view.analysis.grouping.is_largest:
        search += f" in the sensitivity analysis (factor {joined(list(map(as_given, stopped)))})"
    return f"{search}, so a larger pool may meet the criterion."


def _sums(view: View) -> str:
    inside = view.pairs.loc[view.pairs_in(view.asked_pools)]
    reaching = inside[sum_reaches(view, inside)]
    if reaching.empty or view.settings.combine == "sum":
        return ""
    subject = f"sum of the {rules.words(view).bases} of Δmax"
    if len(inside) == 1:
        (pair,) = inside.index
        of_limits, of_estimates = (
            on_estimates.sum_in_words(view, pair, column)
            for column in ("sum_of_limits", "delta_max_sum")
        )
        limits_said = f"For {view.pair_in_words(pair)}, the {subject} is {of_limits}."
        estimates_said = f"The sum of the estimates is {of_estimates}."
    else:
        limits_said = f"The {subject} {_which_sums_reach(view, reaching, len(inside))}"
        where = f" in {_the_pools(view)}"
        estimates_said = on_estimates.largest_sum_of_estimates(view, inside, where)
    text = f"The criterion {on_estimates.IF_EFFECTS_ADD} {limits_said}"
    return text if view.settings.pool_on == "estimate" else f"{text} {estimates_said}"


def _which_sums_reach(view: View, reaching: pd.DataFrame, n_inside: int) -> str:
    which = "every pair"
    if len(reaching) < n_inside:
        which = f"{len(reaching):,} of the {n_inside:,} pairs"
    exceeds = "exceeds"
    if not is_below(view.settings.margin or 0, reaching["sum_of_limits"]).all():
        exceeds = "equals or exceeds"
    worst = reaching["sum_of_limits"].idxmax()
    largest = on_estimates.bound_in_words(view, reaching.loc[[worst], ["sum_of_limits"]])
    size = f"It is {largest}" if len(reaching) == 1 else f"The largest such sum is {largest}"
    return (
        f"{exceeds} the margin for {which} in {_the_pools(view)}. {size}, for "
        f"{view.pair_in_words(worst)}."
    )


def _outside_the_scores(view: View) -> list[str]:
    found, rows = [], _judged(view)
    by_threshold = [name for name in view.scored if not scored_by_margin(name, view.settings)]
    barred = rows[rows["modifier"].isin(by_threshold) & (rows["iqr"] == 0)]
    if len(barred) and view.has_any_score:  # or else the answer has said so
        labels = joined(list(map(view.label, on_estimates.without_an_iqr(barred))))
        found.append(
            f"For want of an nABCD on {labels}, {count(barred['position'].nunique(), 'pair')} "
            "cannot pass. Such a modifier can be judged only with an L and a margin."
        )
    if view.calibrated and not view.on_margin:
        found.append("No margin was given, so L enters no score.")
    if idle := [view.label(name) for name in view.modifiers if name not in view.scored]:
        found.append(
            f"The pools take no account of {joined(idle)}: a categorical modifier needs both an "
            "L and a margin to take part."
        )
    return found
