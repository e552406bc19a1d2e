"""The summary's sentences. They answer first, and never declare regions poolable."""

from typing import Any

import numpy as np

from nabcd_report.report.content.tables.pools import reported_pools
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import (
    NOT_ESTIMABLE,
    beside_one,
    count,
    joined,
    percent,
    whole,
    yes_no,
)

LONGEST_LIST = 160  # characters of names; beyond it a sentence counts them instead
MOST_POOLS_IN_PROSE = 4


def findings(view: View) -> list[str]:
    """Paragraphs: the answer, how firmly it holds, and what it rests on."""
    if view.pool_names:
        answer = _prespecified(view)
    elif view.anchor is not None:
        answer = _anchored(view, view.anchor)
    else:
        answer = _proposed(view)
    return [*answer, _basis(view)]


def named(names: list[str], noun: str = "region") -> str:
    text = joined(names)
    return text if len(text) <= LONGEST_LIST else count(len(names), noun)


def _anchored(view: View, anchor: str) -> list[str]:
    if reason := view.analysis.why_alone(anchor):
        return [reason]
    partners, pool = view.partners(anchor), view.pool_summary.loc[1]
    passing = partners.loc[partners["passes"], "region"].tolist()
    blocked = partners.loc[partners["passes"] & ~partners["in_pool"], "region"].tolist()
    who = named(passing)
    if len(partners) > 1:
        listed = f": {who}" if who == joined(passing) else ""
        share = f"{len(passing)} of the {len(partners)} other regions"
        who = ("every other region" if len(passing) == len(partners) else share) + listed
    own = view.patients.sizes[anchor]
    text = (
        f"{anchor} passes the pooling rule with {who}. The largest pool "
        f"{'' if view.analysis.grouping.is_largest else 'found '}around {anchor} in which every "
        f"pair passes has {pool.n_regions} regions and {count(pool.n_patients, 'patient')}, of "
        f"whom {whole(own)} ({percent(own / pool.n_patients)}) are from {anchor}."
    )
    if blocked:
        verb = "each fail" if blocked[1:] else "fails"
        text += f" It leaves out {named(blocked)}, which {verb} with one of its members."
    return [text, f"The pool’s worst pair is {_worst_pair(view, pool)}.{_factor(view, pool)}"]


def _prespecified(view: View) -> list[str]:
    pools = view.pool_summary.loc[list(view.pool_names)].query("n_regions > 1")
    if pools.empty:
        return ["Each pre-specified pool holds one region, so there is no pair to assess."]
    verdicts = pools["passes"].astype(object).map(yes_no)
    outcomes = {
        "Yes": ("passes the pooling rule", "pass the pooling rule"),
        "No": ("does not pass the pooling rule", "do not pass the pooling rule"),
        NOT_ESTIMABLE: ("cannot be assessed in full",) * 2,
    }
    clauses = [
        f"{named(names, 'pool')} {wording[len(names) > 1]}"
        for verdict, wording in outcomes.items()
        if (names := pools.loc[verdicts == verdict, "name"].tolist())
    ]
    opening = (
        "The pre-specified pool" if len(pools) == 1 else f"Of the {len(pools)} pre-specified pools,"
    )
    paragraphs = [f"{opening} {'; '.join(clauses)}."]
    assessed = pools.dropna(subset="score")
    if 0 < len(assessed) <= MOST_POOLS_IN_PROSE:
        sentences = (
            f"In {pool.name}, the worst pair is {_worst_pair(view, pool)}.{_factor(view, pool)}"
            for pool in assessed.itertuples()
        )
        paragraphs.append(" ".join(sentences))
    return paragraphs


def _proposed(view: View) -> list[str]:
    numbers = reported_pools(view)
    if not numbers:
        return ["No two regions pass the pooling rule, so no pool is proposed."]
    shared = [view.pools[number] for number in numbers]
    alone = [members[0] for members in view.pools.values() if not members[1:]]
    if view.many_regions or len(joined(view.regions)) > LONGEST_LIST:
        text = (
            f"The pooling rule groups {sum(map(len, shared))} of the {len(view.regions)} regions "
            f"into {count(len(shared), 'pool')}"
            f"{f', and leaves {len(alone)} apart' if alone else ''}."
        )
    else:
        pools = "; ".join(map(joined, shared))
        text = f"The pooling rule proposes {count(len(shared), 'pool')}: {pools}."
        text += f" It leaves {joined(alone)} apart." if alone else ""
    pool = view.pool_summary.loc[view.pool_summary["score"].idxmax()]
    which = f"in any pool is in pool {pool.pool}:" if numbers[1:] else "is"
    return [text, f"The worst pair {which} {_worst_pair(view, pool)}.{_factor(view, pool)}"]


def _worst_pair(view: View, pool: Any) -> str:
    summed = view.scores_a_sum and pool.modifier in view.calibrated
    source = ", whose largest term is" if summed else " on"
    return (
        f"{pool.region_1} and {pool.region_2}, with a score of {beside_one(pool.score)}{source} "
        f"{view.label(pool.modifier)}"
    )


def _factor(view: View, pool: Any) -> str:
    """Only where L alone stands between the pool and the other verdict."""
    inside = view.pairs[view.pairs["pool"] == pool.pool]
    rest_passes = (
        np.isfinite(inside["score"]).all() and not (inside["score_on_threshold"] >= 1).any()
    )
    if not (rest_passes and np.isfinite(pool.slope_factor)):
        return ""
    factor = f"about {beside_one(pool.slope_factor)} times its assumed value"
    if pool.passes:
        return f" The pool would fail if every L were {factor}."
    return f" The pool would pass only if every L were below {factor}."


def _basis(view: View) -> str:
    modifiers = named([view.label(name) for name in view.modifiers], "effect modifier")
    basis = (
        "the upper confidence limit of" if view.settings.pool_on == "upper" else "the estimate of"
    )
    rules = []
    if view.on_margin:
        scope = (
            "summed over the modifiers" if view.settings.combine == "sum" else "on each modifier"
        )
        rules.append(
            f"{basis} Δmax, the bound on its difference in treatment effect, is below the margin "
            f"of {view.margin_text} {scope}"
            + (" with an L" if view.calibrated != view.modifiers else "")
        )
    if any(name not in view.calibrated or not view.on_margin for name in view.continuous):
        scope = "every other" if rules else "each"
        rules.append(f"{basis} nABCD is below {view.threshold_text} on {scope} continuous modifier")
    text = (
        f"The analysis compares {count(view.patients.n, 'patient')} in {len(view.regions)} "
        f"regions on {modifiers}."
    )
    if rules:
        text += f" A pair of regions passes, with a score below 1, if {', and '.join(rules)}."
    if view.on_margin:
        text += " L is the steepest change in effect per unit of a modifier, and is assumed."
    return f"{text} Whether to pool remains a clinical and regulatory judgement."
