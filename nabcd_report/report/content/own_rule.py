"""Where the method's own rule, on the upper confidence limit, disagrees with the rule in use."""

from typing import Any

import pandas as pd

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report.content.view import View
from nabcd_report.stats.calibration import is_below

MOST_PAIRS_NAMED = 3
OWN_RULE = "The method’s own rule"
USED = "the rule used here"


def comparison(view: View) -> str:
    """Say whether the two rules agree on the pairs that the summary is about."""
    if not view.scored or (view.settings.pool_on == "upper" and not view.scores_a_sum):
        return ""
    pairs = _in_question(view).dropna(subset=["passes", "passes_own_rule"])
    if pairs.empty:
        return ""
    uses = f"uses the {view.upper_limit}"
    if view.settings.pool_on == "upper":
        uses = "takes each modifier singly"
    differing = pairs[pairs["passes"] != pairs["passes_own_rule"]]
    clauses = []
    if len(more := differing[differing["passes_own_rule"].astype(bool)]):
        verb = "would also pass" if len(more) == 1 else "would pass a further"
        clauses.append(f"{verb} {_pairs_in_words(view, more, len(pairs))}")
    if len(fewer := differing[differing["passes"].astype(bool)]):
        clauses.append(f"would not pass {_pairs_in_words(view, fewer, len(pairs))}")
    outcome = ", and ".join(clauses) or "gives the same result"
    if not clauses and len(pairs) > 1:
        outcome += f" for each of the {_assessed(view, len(pairs))}"
    return f"{OWN_RULE}, which {uses}, {outcome}."


def pair_notes(view: View, pair: Any) -> list[str]:
    """Return the footnote, if there is one, for a row of `View.pairs`."""
    if pd.isna(pair.passes) or pd.isna(pair.passes_own_rule) or pair.passes == pair.passes_own_rule:
        return []
    measure = {"margin": "Δmax", "threshold": "nABCD"}.get(view.boundary, "Δmax or nABCD")
    limit = f"the {view.upper_limit} of {measure}"
    if pair.passes_own_rule:
        return [
            f"{OWN_RULE} would pass this pair: on each modifier, {limit} is below the "
            f"{view.boundary}."
        ]
    return [
        f"{OWN_RULE} would not pass this pair: on some modifier, {limit} is not below the "
        f"{view.boundary}."
    ]


def result_notes(view: View, row: Any) -> list[str]:
    """Return the footnote, if there is one, for a row of `View.results`."""
    measure, boundary, meets = "nABCD", "threshold", row.equivalent
    if scored_by_margin(row.modifier, view.settings):
        measure, boundary, meets = "Δmax", "margin", row.within_margin
    if pd.isna(meets) or pd.isna(row.score) or meets == is_below(row.score, 1):
        return []
    limit = f"the {view.upper_limit} of {measure}"
    if meets:
        return [f"{OWN_RULE} is met, since {limit} is below the {boundary}, but {USED} is not met."]
    return [f"{OWN_RULE} is not met, since {limit} is not below the {boundary}, but {USED} is met."]


def _in_question(view: View) -> pd.DataFrame:
    inside = view.pairs["pool"].isin(view.asked_pools)
    if view.pool_names:
        return view.pairs[inside]
    if view.anchor is None:
        return view.pairs
    outside = [*view.partners(view.anchor).index, *view.blocking_pairs(view.anchor).values()]
    return view.pairs[inside | view.pairs.index.isin(outside)]


def _pairs_in_words(view: View, pairs: pd.DataFrame, n_in_question: int) -> str:
    if len(pairs) == 1:
        return f"the pair {view.pair_in_words(pairs.index[0])}"
    text = f"{len(pairs):,} of the {_assessed(view, n_in_question)}"
    if len(pairs) <= MOST_PAIRS_NAMED:
        text += f" ({'; '.join(map(view.pair_in_words, pairs.index))})"
    return text


def _assessed(view: View, n_pairs: int) -> str:
    if view.pool_names:
        return f"{n_pairs:,} assessed pairs within a declared pool"
    if view.anchor is not None and view.asked_pools:
        return f"{n_pairs:,} pairs that were assessed in forming the pool"
    if view.anchor is not None:
        return f"{n_pairs:,} assessed pairs with {region_in_words(view.anchor)}"
    return f"{n_pairs:,} assessed pairs"
