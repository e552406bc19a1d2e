"""The summary's sentences. They answer first, and never declare regions poolable."""

import pandas as pd

from nabcd_report.analysis import reasons
from nabcd_report.analysis.provenance import Source
from nabcd_report.analysis.reasons import opening, region_in_words
from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report.content import firmness, magnitude, news, own_rule, ratios, rules
from nabcd_report.report.content.cautions import cautions
from nabcd_report.report.content.largest import MOST_POOLS_APART
from nabcd_report.report.content.naming import (
    Predicates,
    fits,
    pools_in_words,
    regions_in_words,
    the_pool,
    verdicts_in_words,
)
from nabcd_report.report.content.precision import delta_max_decimals
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import beside_one, count, in_column, percent, whole, with_unit

JUDGEMENT = "Whether to pool remains a clinical and regulatory judgement."
VERDICTS: Predicates = {
    True: ("meets the pooling criterion", "meet the pooling criterion"),
    False: ("does not meet the pooling criterion", "do not meet the pooling criterion"),
    None: ("cannot be assessed in full", "cannot be assessed in full"),
}


def findings(view: View, source: Source | None = None) -> list[str]:
    """Write the paragraphs: the answer, the size of Δmax, the scores, L and the risk of error."""
    if view.pool_names:
        answer = _declared(view)
    elif view.anchor is not None:
        answer = _anchored(view, view.anchor)
    else:
        answer = _proposed(view)
    paragraphs = []
    if source and source.plan:
        paragraphs.append([news.against_plan(view, source.plan, cautions(view, source))])
    if source and source.changes:
        paragraphs.append([news.since_previous(view, source.changes)])
    paragraphs += [
        [answer, _rests_on_gaps(view), firmness.strict_verdict(view)],
        *magnitude.paragraphs(view),
        [
            rules.definition(view),
            *(_what_decides(view, number) for number in _in_prose(view)),
            own_rule.comparison(view),
        ],
        firmness.against_l(view),
        [rules.risk(view) if view.scored else "", JUDGEMENT],
    ]
    texts = (" ".join(filter(None, sentences)) for sentences in paragraphs)
    return [text for text in texts if text]


def _anchored(view: View, anchor: str) -> str:
    if reason := reasons.why_alone(view.analysis, anchor, view.label):
        return reason
    partners, pool = view.partners(anchor), view.pool_summary.loc[1]
    passing = partners.loc[partners["passes"], "region"].tolist()
    blocked = partners.loc[partners["passes"] & ~partners["in_pool"], "region"].tolist()
    n_assessed = int(view.pairs.loc[partners.index, "passes"].notna().sum())
    who = regions_in_words(passing)
    if len(partners) > 1:
        share = f"{len(passing)} of the {count(n_assessed, 'other region')}"
        if n_assessed < len(partners):
            share += " that can be assessed"
        elif len(passing) == len(partners):
            share = "every other region"
        who = f"{share}: {who}" if fits(passing) else share
    name, own = region_in_words(anchor), view.patients.sizes[anchor]
    largest = "largest pool" if view.analysis.grouping.is_largest else "largest pool found"
    regions = f"{pool.n_regions} regions"
    if blocked and fits(view.pools[1]):
        regions += f" ({regions_in_words(view.pools[1])})"
    text = (
        f"{opening(anchor)} meets the pooling criterion with {who}. The {largest} that includes "
        f"{name} and meets the criterion has {regions} and "
        f"{count(pool.n_patients, 'patient')}, of whom {whole(own)} "
        f"({percent(own / pool.n_patients)}) are from {name}."
    )
    if blocked:
        verb = "each fail" if len(blocked) > 1 else "fails"
        text += (
            f" The pool leaves out {regions_in_words(blocked)}, which {verb} the criterion with "
            "at least one member."
        )
    return text


def _declared(view: View) -> str:
    verdicts = {number: view.verdict(number).passes for number in view.asked_pools}
    if not verdicts:
        return "Each declared pool holds one region, so there is no pair to assess."
    if len(view.pool_names) == 1:
        return (
            f"The declared pool {view.pool_names[1]} {VERDICTS[verdicts[1]][0]}. It has "
            f"{count(view.size_of(view.members(1)), 'patient')}, from "
            f"{regions_in_words(view.pools[1])}."
        )
    text = f"Of the {len(view.pool_names)} declared pools, "
    text += verdicts_in_words(view, verdicts, VERDICTS)
    if lone := [number for number in view.pool_names if number not in verdicts]:
        text += f"; {pools_in_words(view, lone)} {'have' if len(lone) > 1 else 'has'} no pair"
    return f"{text}."


def _proposed(view: View) -> str:
    shared = [view.pools[number] for number in view.asked_pools]
    if view.pairs["passes"].isna().all():
        reason = reasons.why_not_assessed(view.analysis, 0, view.label)
        return (
            "No pair of regions can be assessed, so no pool is proposed. For "
            f"{view.pair_in_words(0)}, {reason}."
        )
    if not shared:
        return "No two regions meet the pooling criterion, so no pool is proposed."
    alone = [members[0] for members in view.pools.values() if len(members) == 1]
    if view.many_regions or not fits(view.regions):
        text = (
            f"The pooling rule groups {sum(map(len, shared))} of the {len(view.regions)} regions "
            f"into {count(len(shared), 'pool')}"
        )
        return f"{text}, and leaves {len(alone)} apart." if alone else f"{text}."
    listed = "; ".join(map(regions_in_words, shared))
    text = f"The pooling rule proposes {count(len(shared), 'pool')}: {listed}."
    return f"{text} It leaves {regions_in_words(alone)} apart." if alone else text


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


def _in_prose(view: View) -> list[int]:
    """Choose the pools whose deciding pair is named. The table of pools has the others'."""
    if view.pool_names and len(view.asked_pools) <= MOST_POOLS_APART:
        return view.asked_pools
    return view.pools_by_concern[:1]


def _what_decides(view: View, number: int) -> str:
    analysis, verdict = view.analysis, view.verdict(number)
    pair = view.deciding_pair(number)
    names = view.pair_in_words(pair)
    where = the_pool(view, number)
    if verdict.passes is None:
        reason = reasons.why_not_assessed(analysis, pair, view.label)
        return f"In {where}, {names} cannot be assessed: {reason}."

    modifier = analysis.deciding_modifier(pair)
    source = f" on {view.label(modifier)}"
    if view.scores_a_sum and modifier in view.calibrated:
        source = f", most of all on {view.label(modifier)}"
    if pair != verdict.worst:
        text = f"In {where}, {names} cannot be assessed in full, but fail{source}."
    else:
        subject = f"The highest score in {where}"
        if len(view.asked_pools) > 1 and not view.pool_names:
            subject = f"The highest score in any pool, which is in {where},"
        score = beside_one(verdict.score) + _limit_behind(view, pair, modifier)
        text = f"{subject} is {score}, for {names}{source}."
    if verdict.passes:
        return text
    inside = analysis.decision.pairs_among(view.members(number))
    failing = [pair, *(each for each in inside[analysis.scores.fails[inside]] if each != pair)]
    return f"{text} {reasons.why_it_fails(analysis, failing, view.label)}"


def _limit_behind(view: View, pair: int, modifier: str) -> str:
    """Give the value of Δmax that a score stands for, in the outcome's unit or as a factor."""
    if not scored_by_margin(modifier, view.settings):
        return ""
    rows = view.deciding_results(view.pairs.loc[[pair]])
    name, limit = rules.words(view).basis, rows["limit"].item()
    if view.scores_a_sum:
        rows = view.pairs.loc[[pair], ["sum_of_limits"]]
        name, limit = "sum", rows["sum_of_limits"].item()
    if view.is_ratio:
        return f" ({name}: a factor of {ratios.as_a_factor(view, limit)})"
    return f" ({name} {with_unit(in_column(limit, delta_max_decimals(view, rows)), view.unit)})"
