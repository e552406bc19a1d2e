"""Where the method's rules on the upper confidence limit disagree with the rule in use.

The method's own rule is on Δmax. Its counterpart on nABCD is called the equivalence test.
"""

from typing import Any

import pandas as pd

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report.content.naming import (
    Predicates,
    fits,
    pools_in_brief,
    regions_in_words,
    verdicts_in_words,
)
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import count
from nabcd_report.stats.calibration import is_below

MOST_PAIRS_NAMED = 3
MOST_OTHERS_NAMED = 6  # beside the anchor's pairs, since the table of scores may not list them
OWN_RULE = "The method’s own rule"
EQUIVALENCE_TEST = "The equivalence test"
USED = "the rule used here"
UNDER_IT: Predicates = {
    True: ("would pass", "would pass"),
    False: ("would fail", "would fail"),
    None: ("could not be assessed", "could not be assessed"),
}


def comparison(view: View) -> list[str]:
    """Say whether the two rules agree on the pairs that the summary is about, and on the pools."""
    is_a_sum = view.scores_a_sum and view.on_margin
    if not view.scored or (view.settings.pool_on == "upper" and not is_a_sum):
        return []
    pairs = _in_question(view).dropna(subset=["passes", "passes_own_rule"])
    if pairs.empty:
        return []
    uses = f"uses the {view.upper_limit}"
    if view.settings.pool_on == "upper":
        uses = "takes each modifier singly"
    if view.on_margin and view.on_threshold:
        uses += " and is joined by the equivalence test where there is no L"
    elif view.on_threshold:
        uses += " of nABCD"
    differing = pairs[pairs["passes"] != pairs["passes_own_rule"]]
    clauses = []
    if len(more := differing[differing["passes_own_rule"].astype(bool)]):
        verb = "would pass"
        if pairs["passes"].any():
            is_counted = len(more) > 1 and (view.anchor is None or view.pool_names)
            verb = "would pass a further" if is_counted else "would also pass"
        clauses.append(f"{verb} {_pairs_in_words(view, more, len(pairs))}")
    if len(fewer := differing[differing["passes"].astype(bool)]):
        clauses.append(f"would not pass {_pairs_in_words(view, fewer, len(pairs))}")
    outcome = ", and ".join(clauses) or "gives the same result"
    if not clauses and len(pairs) > 1:
        which = f"each of the {_assessed(view, len(pairs))}"
        outcome += f" for {'every pair' if len(pairs) == len(view.pairs) else which}"
    sentences = [f"{_name(view)}, which {uses}, {outcome}."]
    if clauses and view.anchor is not None and not view.pool_names and len(view.pairs) > 1:
        sentences.append(_counts(view))  # or the pairs in question would seem to be all that pass
    if len(view.pairs) > 1 and (clauses or _finds_other_pools(view)):
        sentences.append(f"Under {_name(view).lower()}, {_its_pools(view)}.")
    return sentences


def _counts(view: View) -> str:
    n_used, n_own = (int(view.pairs[each].sum()) for each in ("passes", "passes_own_rule"))
    return (
        f"Of all {len(view.pairs):,} pairs, the number that pass is {n_used:,} under {USED} and "
        f"{n_own:,} under {_name(view).lower()}."
    )


def _name(view: View) -> str:
    return OWN_RULE if view.on_margin else EQUIVALENCE_TEST


def _finds_other_pools(view: View) -> bool:
    own, used = view.analysis.own_rule_decision.grouping.pools, view.analysis.grouping.pools
    return own[0] != used[0] if view.anchor is not None else sorted(own) != sorted(used)


def _its_pools(view: View) -> str:
    decision = view.analysis.own_rule_decision
    if view.pool_names:
        verdicts = {n: decision.verdict(view.members(n)).passes for n in view.asked_pools}
        return verdicts_in_words(view, verdicts, UNDER_IT)
    pools = view.largest_first(decision)
    if view.anchor is not None and not pools:
        return f"{region_in_words(view.anchor)} would be in no pool"
    if not pools:
        return "there would be no pool"
    if not _finds_other_pools(view):
        return f"the {'pools' if len(pools) > 1 else 'pool'} would be the same"
    patients = count(view.size_of(pools[0]), "patient")
    if len(pools[0]) == len(view.regions):
        return f"all {len(view.regions)} regions would form one pool, of {patients}"
    members = regions_in_words(view.names_of(pools[0]))
    if view.anchor is not None:
        anchor = region_in_words(view.anchor)
        return f"the pool around {anchor} would hold {members}, with {patients}"
    if len(pools) == 1:
        return f"there would be one pool, of {members}, with {patients}"
    if fits([region for pool in pools for region in view.names_of(pool)]):
        listed = "; ".join(regions_in_words(view.names_of(pool)) for pool in pools)
        return f"there would be {len(pools)} pools: {listed}"
    return f"there would be {pools_in_brief(view, pools)}"


def pair_notes(view: View, pair: Any) -> list[str]:
    """Return the footnote, if there is one, for a row of `View.pairs`."""
    if pd.isna(pair.passes) or pd.isna(pair.passes_own_rule) or pair.passes == pair.passes_own_rule:
        return []
    measure = {"margin": "Δmax", "threshold": "nABCD"}.get(view.boundary, "Δmax or nABCD")
    limit, name = f"the {view.upper_limit} of {measure}", _name(view)
    if view.on_margin and view.on_threshold:
        name += ", with the equivalence test where there is no L,"
    if pair.passes_own_rule:
        return [
            f"{name} would pass this pair: on each modifier, {limit} is below the {view.boundary}."
        ]
    return [
        f"{name} would not pass this pair: on some modifier, {limit} is not below the "
        f"{view.boundary}."
    ]


def result_notes(view: View, row: Any) -> list[str]:
    """Return the footnote, if there is one, for a row of `View.results`."""
    name, measure, boundary, meets = EQUIVALENCE_TEST, "nABCD", "threshold", row.equivalent
    if scored_by_margin(row.modifier, view.settings):
        name, measure, boundary, meets = OWN_RULE, "Δmax", "margin", row.within_margin
    if pd.isna(meets) or pd.isna(row.score) or meets == is_below(row.score, 1):
        return []
    limit = f"the {view.upper_limit} of {measure}"
    if meets:
        return [f"{name} is met, since {limit} is below the {boundary}, but {USED} is not met."]
    return [f"{name} is not met, since {limit} is not below the {boundary}, but {USED} is met."]


def _in_question(view: View) -> pd.DataFrame:
    inside = view.pairs["pool"].isin(view.asked_pools)
    if view.pool_names:
        return view.pairs[inside]
    if view.anchor is None:
        return view.pairs
    outside = [*view.partners(view.anchor).index, *view.blocking_pairs(view.anchor).values()]
    its_own = view.analysis.own_rule_decision
    outside += its_own.pairs_among(its_own.grouping.pools[0]).tolist()
    return view.pairs[inside | view.pairs.index.isin(outside)]


def _pairs_in_words(view: View, pairs: pd.DataFrame, n_in_question: int) -> str:
    if len(pairs) == 1:
        return f"the pair {view.pair_in_words(pairs.index[0])}"
    if view.anchor is not None and not view.pool_names:
        return _pairs_around(view, pairs, view.anchor)
    text = f"{len(pairs):,} of the {_assessed(view, n_in_question)}"
    if len(pairs) <= MOST_PAIRS_NAMED:
        text += f" ({'; '.join(map(view.pair_in_words, pairs.index))})"
    return text


def _pairs_around(view: View, pairs: pd.DataFrame, anchor: str) -> str:
    """Give the anchor's own pairs first, and then the others that decide its pool."""
    partners, name = view.partners(anchor), region_in_words(anchor)
    regions = list(partners.loc[partners.index.isin(pairs.index), "region"])
    rest = pairs.index.difference(partners.index)
    others = f"{count(len(rest), 'pair')} of other regions"
    if len(rest) <= MOST_OTHERS_NAMED:
        others += f" ({'; '.join(map(view.pair_in_words, rest))})"
    else:
        others += f" that could keep a region out of the pool around {name}"
    if not regions:
        return others
    noun = "pairs" if len(regions) > 1 else "pair"
    text = f"the {noun} of {name} with {regions_in_words(regions)}"
    return f"{text}, as well as {others}" if len(rest) else text


def _assessed(view: View, n_pairs: int) -> str:
    if n_pairs == len(view.pairs):
        return f"{n_pairs:,} pairs"
    if view.pool_names:
        return f"{n_pairs:,} assessed pairs within a declared pool"
    if view.anchor is not None:
        anchor = region_in_words(view.anchor)
        return f"{n_pairs:,} assessed pairs that include {anchor} or decide its pool by either rule"
    return f"{n_pairs:,} assessed pairs"
