"""The summary's sentences. They answer first, and never declare regions poolable."""

import pandas as pd

from nabcd_report.analysis import reasons
from nabcd_report.analysis.provenance import Source
from nabcd_report.analysis.reasons import opening, region_in_words
from nabcd_report.report.content import firmness, news, ratios, rules
from nabcd_report.report.content.naming import (
    Predicates,
    fits,
    pools_in_words,
    regions_in_words,
    the_pool,
    verdicts_in_words,
)
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import beside_one, count, percent, whole

MOST_POOLS_IN_PROSE = 3
JUDGEMENT = "Whether to pool remains a clinical and regulatory judgement."
VERDICTS: Predicates = {
    True: ("passes the pooling rule", "pass the pooling rule"),
    False: ("does not pass the pooling rule", "do not pass the pooling rule"),
    None: ("cannot be assessed in full", "cannot be assessed in full"),
}


def findings(view: View, source: Source | None = None) -> list[str]:
    """Paragraphs: the answer, what decided it, how it moves with L, and the risk of error."""
    if view.pool_names:
        answer = _declared(view)
    elif view.anchor is not None:
        answer = _anchored(view, view.anchor)
    else:
        answer = _proposed(view)
    paragraphs = []
    if source and source.plan:
        paragraphs.append([news.against_plan(view, source.plan, source.doubts)])
    if source and source.changes:
        paragraphs.append([news.since_previous(view, source.changes)])
    paragraphs += [
        [answer, _rests_on_gaps(view), firmness.strict_verdict(view)],
        _in_ratios(view),
        [rules.definition(view), *(_what_decides(view, number) for number in _in_prose(view))],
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
        # Among many regions the table below names the pool, which is what matters.
        who = f"{share}: {who}" if fits(passing) and not view.many_regions else share
    name, own = region_in_words(anchor), view.patients.sizes[anchor]
    largest = "largest pool" if view.analysis.grouping.is_largest else "largest pool found"
    text = (
        f"{opening(anchor)} passes the pooling rule with {who}. The {largest} around {name} in "
        f"which every pair passes has {pool.n_regions} regions and "
        f"{count(pool.n_patients, 'patient')}, of whom {whole(own)} "
        f"({percent(own / pool.n_patients)}) are from {name}."
    )
    if blocked:
        verb = "each fail" if len(blocked) > 1 else "fails"
        text += (
            f" It leaves out {regions_in_words(blocked)}, which {verb} with at least one member."
        )
    return text


def _declared(view: View) -> str:
    verdicts = {number: view.verdict(number).passes for number in view.asked_pools}
    if not verdicts:
        return "Each declared pool holds one region, so there is no pair to assess."
    if len(view.pool_names) == 1:
        return f"The declared pool {view.pool_names[1]} {VERDICTS[verdicts[1]][0]}."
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
        return "No two regions pass the pooling rule, so no pool is proposed."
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
    verdict = "This verdict"
    if len(view.asked_pools) > 1:
        verdict = f"The verdict on {pools_in_words(view, pools)}"
    return f"{verdict} leaves out many missing values: see the cautions."


def _in_ratios(view: View) -> list[str]:
    """For the pools in question or, where there is none, the nearest pair."""
    if not view.is_ratio:
        return []
    bounds = []
    for number in _in_prose(view):
        inside = view.pairs.index[view.pairs["pool"] == number]
        bounds.append(ratios.largest_bound(view, inside, the_pool(view, number)))
    if not bounds and view.anchor is not None:
        bounds = [ratios.largest_bound(view, view.partners(view.anchor).index[:1])]
    elif not bounds and not view.pool_names:
        bounds = [ratios.largest_bound(view, [view.pairs["score"].idxmin()])]
    if any(bounds):
        bounds.append(ratios.WHAT_IS_BOUNDED)
    return [ratios.margin_in_words(view), *bounds]


def _in_prose(view: View) -> list[int]:
    """The pools whose deciding pair is named; the table has the others'."""
    if view.pool_names and len(view.asked_pools) <= MOST_POOLS_IN_PROSE:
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
        subject = f"In {where}, the worst pair is"
        if len(view.asked_pools) == 1:
            subject = "The pool’s worst pair is"
        elif not view.pool_names:
            subject = f"The worst pair in any pool is in {where}:"
        text = f"{subject} {names}, with a score of {beside_one(verdict.score)}{source}."
    if verdict.passes:
        return text
    inside = analysis.decision.pairs_among(view.members(number))
    failing = [pair, *(each for each in inside[analysis.scores.fails[inside]] if each != pair)]
    return f"{text} {reasons.why_it_fails(analysis, failing, view.label)}"
