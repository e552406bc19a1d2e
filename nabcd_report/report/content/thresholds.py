"""Where the threshold decides a result: no value of L then shows how firm that result is."""

import math
from dataclasses import dataclass

import numpy as np

from nabcd_report.analysis.scores import Verdict, pool_verdict, scored_by_margin
from nabcd_report.report.content.abbreviations import FirstUse
from nabcd_report.report.content.focus import MOST_POOLS_APART
from nabcd_report.report.content.naming import capitalised, pools_in_words, the_pool
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import decimals_for, fixed, joined
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.sample import ROUNDING_ERROR


@dataclass(frozen=True)
class Judged:
    """A pool, or the nearest pair if there is no pool."""

    name: str
    pairs: list[int]
    deciding: int


def decided_by_threshold(view: View) -> list[int]:
    """List the pools in question whose deciding modifier is judged against the threshold."""
    return [n for n in view.pools_by_concern if _by_threshold(view, view.deciding_pair(n))]


def where_it_decides(view: View, names: FirstUse) -> list[str]:
    """Say that the threshold decides, what the margin alone would give, and what would turn it."""
    judged, whose = _judged(view)
    if not judged:
        return []
    deciding = {view.analysis.deciding_modifier(each.deciding) for each in judged}
    labels = [view.label(name) for name in view.modifiers if name in deciding]
    have, are = ("have", "are") if len(labels) > 1 else ("has", "is")
    threshold = f"a threshold of {view.threshold_text} for the {names.nabcd()}"
    if view.on_margin:  # a pool needs that too, so the threshold is not all that it is judged by
        each_of = "each of " if len(judged) > 1 and not whose.startswith("all ") else ""
        text = (
            f"For {each_of}{whose}, the deciding score is that of {' or '.join(labels)}, which "
            f"{have} no assumed slope (L) and so {are} judged against {threshold}, and not against "
            "the clinical margin."
        )
    else:
        why = f"{joined(labels)} {have} no assumed slope (L)"
        if deciding & set(view.calibrated):
            why = "no margin was given"
        text = (
            f"The result for {whose} is decided by {threshold}, and not by a clinical margin, "
            f"because {why}."
        )
    if len(judged) > MOST_POOLS_APART:
        judged = judged[:1]  # the one of most concern
    return [text, *(_what_turns_it(view, each) for each in judged)]


def on_the_margin(view: View, pairs: list[int], factor: float = 1) -> Verdict:
    """Judge these pairs on the modifiers with an L alone, with every L multiplied by the factor."""
    scores = factor * view.analysis.scores.on_margin[pairs]
    return pool_verdict(scores, np.isfinite(scores) & ~is_below(scores, 1))


def _judged(view: View) -> tuple[list[Judged], str]:
    if numbers := decided_by_threshold(view):
        judged = [
            Judged(the_pool(view, number), view.pairs_in([number]), view.deciding_pair(number))
            for number in numbers
        ]
        if len(numbers) == 1:
            return judged, judged[0].name
        if len(numbers) == len(view.asked_pools) > MOST_POOLS_APART:
            return judged, f"all {len(numbers)} pools"
        return judged, pools_in_words(view, sorted(numbers))
    if view.asked_pools or view.pool_names or not view.nearest.n_scored:
        return [], ""
    pair = view.nearest.pairs[0]
    if not _by_threshold(view, pair):
        return [], ""
    return [Judged("the pair", [pair], pair)], view.pair_in_words(pair)


def _by_threshold(view: View, pair: int) -> bool:
    modifier = view.analysis.deciding_modifier(pair)
    return bool(modifier) and not scored_by_margin(modifier, view.settings)


def _what_turns_it(view: View, judged: Judged) -> str:
    subject = name = capitalised(view, judged.name)
    in_vain = "so no threshold would make it pass"
    if view.on_margin:
        passes = on_the_margin(view, judged.pairs).passes
        with_an_l = "the modifiers with an L"
        if len(view.calibrated) == 1:
            with_an_l = f"{view.label(view.calibrated[0])}, the one modifier with an L"
        if passes is None:
            return f"{subject} cannot be assessed on {with_an_l}, {in_vain}."
        if not passes:
            return f"{subject} also fails on {with_an_l}, {in_vain}."
        passes_in_full = view.analysis.scores.passes[judged.pairs].all()
        subject += f" {'also passes' if passes_in_full else 'passes'} on {with_an_l}. {name}"
    if np.isinf(view.analysis.scores.score[judged.pairs]).any():
        return f"{subject} cannot be assessed in full, {in_vain}."

    rows = view.results[view.results["position"].isin(judged.pairs)]
    by_threshold = [each for each in view.scored if not scored_by_margin(each, view.settings)]
    limit = rows.loc[rows["modifier"].isin(by_threshold), "limit"].max()
    decimals = max(view.options.decimals, decimals_for([limit]))
    # Rounded away from the present result, so that the printed threshold does change it.
    steps = math.floor(limit * 10**decimals * (1 + ROUNDING_ERROR / 2))
    if not is_below(limit, view.settings.threshold):
        least = fixed((steps + 1) / 10**decimals, decimals)
        outcome = f"meet the criterion at a threshold of {least} or more"
    elif steps:
        outcome = f"fail at a threshold of {fixed(steps / 10**decimals, decimals)} or less"
    else:
        outcome = "pass at any threshold"
    if view.on_margin:  # or the threshold would seem to be for the modifier just named
        is_one = len(by_threshold) == 1
        outcome += f" for {view.label(by_threshold[0]) if is_one else 'the modifiers with no L'}"
    return f"{subject} would {outcome}."
