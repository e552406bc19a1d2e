"""The summary of an appendix with a verdict. It answers first, and declares no regions poolable."""

import pandas as pd

from nabcd_report.analysis import reasons
from nabcd_report.analysis.provenance import Source
from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report.content import (
    answers,
    data_cuts,
    firmness,
    focus,
    magnitude,
    news,
    own_rule,
    ratios,
    rules,
    thresholds,
)
from nabcd_report.report.content.abbreviations import FirstUse
from nabcd_report.report.content.naming import pools_in_words, the_pool
from nabcd_report.report.content.precision import delta_max_decimals
from nabcd_report.report.content.verdict_cautions import cautions
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import as_paragraphs, beside_one, count, in_column, with_unit

JUDGEMENT = "Whether to pool remains a clinical and regulatory judgement."


def findings(view: View, source: Source | None = None) -> list[str]:
    """Write the paragraphs: the answer, the size of Δmax, the scores, L and the risk of error."""
    names, paragraphs = FirstUse(view), []
    if source and source.plan:
        paragraphs.append([news.against_plan(view, source.plan, cautions(view, source))])
    if source and source.changes:
        verdicts = news.changed_verdicts(view, source.changes)
        paragraphs.append(data_cuts.since_previous(view, source.changes, verdicts))
    paragraphs += [
        [*answers.answer(view), _rests_on_gaps(view), firmness.strict_verdict(view)],
        thresholds.where_it_decides(view, names),
        *_sizes(view, names),
        [
            rules.definition(view, view.selects_a_pool),
            *_deciding_scores(view),
            *own_rule.comparison(view),
        ],
        firmness.against_l(view),
        [*_risk(view), JUDGEMENT],
    ]
    return as_paragraphs(paragraphs)


def _sizes(view: View, names: FirstUse) -> list[list[str]]:
    """Give the largest values in the pools, and then those of all pairs, lest a pool flatter."""
    sizes, quantities = magnitude.Magnitudes(view, names), magnitude.quantities(view)
    leading, scopes = quantities[0], focus.scopes(view)
    covers_all = len(scopes[0].results) == len(view.results)
    inside, overall = [], []
    for scope in scopes:
        inside += sizes.in_full(scope, leading, with_patients=covers_all)
        inside.append(magnitude.largest_sum(view, scope))
    for quantity in quantities:
        every, *large = magnitude.overall_scopes(view, quantity)
        if quantity is not leading and len(view.pairs) == 1:
            overall += sizes.in_full(every, quantity, with_patients=True)
        elif quantity is not leading or not covers_all:
            overall.append(sizes.in_brief(every, quantity))
        overall += [sizes.in_brief(scope, quantity) for scope in large]
        overall.append(magnitude.beyond_small(view, quantity))
    if len(list(filter(None, overall))) == 1:
        inside, overall = inside + overall, []
    return [inside, overall, sizes.what_it_comes_from()]


def _risk(view: View) -> list[str]:
    if not view.has_any_score:
        return []
    sentences = [rules.risk(view, view.selects_a_pool)]
    if view.pool_names:
        sentences.append("This presumes that each pool was chosen before the data were seen.")
    if view.settings.pool_on == "upper" and not view.selects_a_pool:  # whose rates go by size
        judged = [region for number in view.asked_pools for region in view.pools[number]]
        fewest = min(view.analysis.patients.sizes[region] for region in judged or view.regions)
        sentences.append(f"The smallest region that is judged here has {count(fewest, 'patient')}.")
    return sentences


def _rests_on_gaps(view: View) -> str:
    pools = [
        number for number in view.asked_pools if pd.notna(view.pool_summary.at[number, "note"])
    ]
    if not pools:
        return ""
    verdict = "This result"
    if len(view.asked_pools) > 1:
        verdict = f"The result for {pools_in_words(view, pools)}"
    return f"{verdict} leaves out many missing values: see the cautions."


def _deciding_scores(view: View) -> list[str]:
    """Give the score that decides. With many pools, the table of pools has the others'."""
    if not view.asked_pools:
        return [] if view.pool_names else [_lowest_score(view)]
    numbers = view.pools_by_concern[:1]
    if view.pool_names and len(view.asked_pools) <= focus.MOST_POOLS_APART:
        numbers = view.asked_pools
    return [_highest_score(view, n) for n in numbers if view.verdict(n).passes is not None]


def _lowest_score(view: View) -> str:
    if not view.nearest.n_scored:
        return ""
    pair, subject = view.nearest.pairs[0], "The lowest score of any pair"
    if len(view.pairs) == 1:
        subject = "The score"
    elif view.anchor is not None:
        subject += f" that includes {reasons.region_in_words(view.anchor)}"
    text = f"{subject} is {_score_in_words(view, pair)}."
    if view.anchor is not None:  # the answer has said why it fails
        return text
    return f"{text} {reasons.why_it_fails(view.analysis, [pair], view.label)}"


def _highest_score(view: View, number: int) -> str:
    analysis, verdict = view.analysis, view.verdict(number)
    pair, where = view.deciding_pair(number), the_pool(view, number)
    if pair != verdict.worst:
        causes = reasons.fails_on(analysis, [pair], view.label)
        text = (
            f"In {where}, {view.pair_in_words(pair)} cannot be assessed in full, but fail on "
            f"{causes}."
        )
    else:
        subject = f"The highest score in {where}"
        if len(view.asked_pools) > 1 and not view.pool_names:
            subject = f"The highest score in any pool, which is in {where},"
        text = f"{subject} is {_score_in_words(view, pair)}."
    if verdict.passes:
        return text
    inside = analysis.decision.pairs_among(view.members(number))
    failing = [pair, *(each for each in inside[analysis.scores.fails[inside]] if each != pair)]
    if len(failing) > 1:  # or the one pair that is named would seem to be the only cause
        which = "All" if len(failing) == len(inside) else f"In all, {len(failing):,} of the"
        text += f" {which} {len(inside):,} pairs in {where} fail."
    return f"{text} {reasons.why_it_fails(analysis, failing, view.label)}"


def _score_in_words(view: View, pair: int) -> str:
    modifier = view.analysis.deciding_modifier(pair)
    source = f" on {view.label(modifier)}"
    if view.scores_a_sum and scored_by_margin(modifier, view.settings):
        source = f", most of all on {view.label(modifier)}"
    score = beside_one(view.pairs.at[pair, "score"]) + _limit_behind(view, pair, modifier)
    return f"{score}, for {view.pair_in_words(pair)}{source}"


def _limit_behind(view: View, pair: int, modifier: str) -> str:
    """Give the value of Δmax that a score stands for, in the outcome's unit or as a factor."""
    if not scored_by_margin(modifier, view.settings):
        return ""
    rows = view.deciding_results(view.pairs.loc[[pair]])
    name, limit = rules.words(view).basis, rows["limit"].item()
    if view.scores_a_sum:
        rows = view.pairs.loc[[pair], ["sum_of_limits"]]
        name, limit = f"sum of the {rules.words(view).bases}", rows["sum_of_limits"].item()
    if view.is_ratio:
        return f" ({name}: a factor of {ratios.as_a_factor(view, limit)})"
    return f" ({name} {with_unit(in_column(limit, delta_max_decimals(view, rows)), view.unit)})"
