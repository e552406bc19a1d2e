"""How firmly the summary's answer holds: under the strict rule, and at larger values of L."""

import math
from collections.abc import Sequence

from nabcd_report.analysis.decision import FACTORS, Decision
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content import rules
from nabcd_report.report.content.naming import (
    Predicates,
    fits,
    pools_in_brief,
    pools_in_words,
    regions_in_words,
    the_pool,
    verdicts_in_words,
)
from nabcd_report.report.content.precision import failing_factor
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import as_given, count, joined
from nabcd_report.stats.calibration import is_below

LARGER_FACTORS = [factor for factor in FACTORS if factor > 1]
SMALLER_FACTOR = max(factor for factor in FACTORS if factor < 1)
UNDER_THE_STRICT_RULE: Predicates = {
    True: ("passes", "pass"),
    False: ("does not pass", "do not pass"),
    None: ("cannot be assessed", "cannot be assessed"),
}
AT_A_FACTOR: Predicates = {
    True: ("would pass", "would pass"),
    False: ("would fail", "would fail"),
}


def strict_verdict(view: View) -> str:
    """Give the result under the strict rule, unless that is the run's own rule."""
    if not (view.analysis.has_second_rule and view.scored):
        return ""
    if (view.pool_names and not view.asked_pools) or not view.has_any_score:
        return ""
    strict = view.analysis.decision_at(1, "strict")
    clauses = [_verdicts(view, strict, UNDER_THE_STRICT_RULE, view.asked_pools)]
    if view.anchor is not None and strict.grouping.pools[0] != view.members(1):
        clauses.append(_anchors_strict_pool(view, strict.grouping.pools[0], view.anchor))
    elif not view.asked_pools or _regroups(view, strict):
        clauses.append(_pools_found(view, strict))
    first, *more = filter(None, clauses)
    allows_for = rules.strict_allows_for(view.selects_a_pool)
    text = (
        "In a sensitivity analysis under the strict rule, an extension of the nABCD method that "
        f"allows for {allows_for}, {first}."
    )
    return f"{text} Under that rule, {more[0]}." if more else text


def _regroups(view: View, decision: Decision) -> bool:
    """Whether a decision finds a pool that the run does not propose."""
    if view.pool_names or view.anchor is not None:
        return False
    return any(pool not in view.analysis.grouping.pools for pool in view.largest_first(decision))


def against_l(view: View) -> list[str]:
    """Say what larger slopes, or a tighter threshold, would do to the answer."""
    if not view.scored or (view.pool_names and not view.asked_pools):
        return []
    # Larger slopes cannot rescue a pool, so only those that pass are followed.
    passing = [number for number in view.asked_pools if view.verdict(number).passes]
    if not view.on_margin:
        return _at_larger_factors(view, passing, LARGER_FACTORS)
    factors = view.pool_summary.loc[passing, "slope_factor"]
    if not passing or not math.isfinite(factors.min()):
        return []
    first = factors.idxmin()
    pool = the_pool(view, first)
    name, pair = view.first_to_fail(first)
    cause = f", on {name}" if name else ""
    if pair is not None:
        cause += f" for {view.pair_in_words(pair)}"
    sentences = [
        f"If every L were {failing_factor(factors.min())} times as large, {pool} would fail{cause}."
    ]
    if view.pool_names:  # their table has each one's factor
        return sentences
    beyond = [factor for factor in LARGER_FACTORS if not is_below(factor, factors.min())]
    return sentences + _at_larger_factors(view, passing, beyond) + _at_a_smaller_factor(view)


def _at_a_smaller_factor(view: View) -> list[str]:
    """Say if the anchor's pool would grow, or it would seem not to depend on L."""
    if view.anchor is None:
        return []
    decision = view.analysis.decision_at(SMALLER_FACTOR, view.settings.pool_on)
    if decision.grouping.pools[0] == view.members(1):
        return []
    return [f"At {as_given(SMALLER_FACTOR)} times L, {_pools_found(view, decision)}."]


def _at_larger_factors(view: View, passing: list[int], factors: Sequence[float]) -> list[str]:
    if not passing:
        return []
    factors_by_outcome: dict[str, list[str]] = {}
    for factor in factors:
        decision = view.analysis.decision_at(factor, view.settings.pool_on)
        if view.pool_names:
            outcome = _verdicts(view, decision, AT_A_FACTOR, passing)
        else:
            outcome = _pools_that_break(view, decision, passing) + _pools_found(view, decision)
        factors_by_outcome.setdefault(outcome, []).append(as_given(factor))
    sentences = []
    for outcome, own in factors_by_outcome.items():
        if view.on_margin:
            sentences.append(f"At {joined(own)} times L, {outcome}.")
        else:
            sentences.append(f"With the threshold divided by {' or by '.join(own)}, {outcome}.")
    return sentences


def _pools_that_break(view: View, decision: Decision, passing: list[int]) -> str:
    """Name them, since the new pools may be as many and as large, and so seem the same."""
    failing = [n for n in passing if not decision.verdict(view.members(n)).passes]
    if not failing or len(passing) == 1:
        return ""
    if len(failing) == len(passing) > 2:
        return f"all {len(failing)} pools would fail, and "
    return f"{pools_in_words(view, failing)} would fail, and "


def _verdicts(view: View, decision: Decision, said: Predicates, numbers: list[int]) -> str:
    """Say what a decision makes of some of the run's own pools."""
    verdicts = {number: decision.verdict(view.members(number)).passes for number in numbers}
    outcomes = set(verdicts.values())
    if len(verdicts) == 1 and len(view.pool_names) <= 1:
        return f"the pool {said[outcomes.pop()][0]}"
    if len(verdicts) == len(view.asked_pools) > 2 and len(outcomes) == 1:
        return f"all {len(verdicts)} pools {said[outcomes.pop()][1]}"
    return verdicts_in_words(view, verdicts, said)


def _anchors_strict_pool(view: View, members: list[int], anchor: str) -> str:
    if len(members) == 1:
        return f"{region_in_words(anchor)} does not pass with any other region"
    regions, size = view.names_of(members), count(view.size_of(members), "patient")
    verb = "is" if fits(regions) else "has"
    return (
        f"the largest pool that includes {region_in_words(anchor)} and passes {verb} "
        f"{regions_in_words(regions)}, with {size}"
    )


def _pools_found(view: View, decision: Decision) -> str:
    pools = view.largest_first(decision)
    if not pools:
        if view.anchor is not None:
            return f"{region_in_words(view.anchor)} would be in no pool"
        return "there would be no pool"
    largest, size = pools[0], count(view.size_of(pools[0]), "patient")
    if view.anchor is not None:
        if largest == view.members(1):
            return "the pool would be the same"
        return (
            f"the largest pool that includes {region_in_words(view.anchor)} would have "
            f"{len(largest)} regions and {size}"
        )
    if decision.grouping.pools == view.analysis.grouping.pools:
        return f"the {'pools' if len(pools) > 1 else 'pool'} would be the same"
    if len(pools) == 1:
        found = f"one pool, of {len(largest)} regions and {size}"
    else:
        found = pools_in_brief(view, pools)
    if not view.asked_pools:
        return f"the regions would be grouped into {found}"
    return f"the regions would be regrouped into {found}{_not_formed(view, decision)}"


def _not_formed(view: View, decision: Decision) -> str:
    """Name the pools that pass and yet break up, or they would seem to be among the new ones."""
    pools = view.largest_first(decision)
    lost = [
        number
        for number in view.asked_pools
        if view.members(number) not in pools and decision.verdict(view.members(number)).passes
    ]
    if not lost:
        return ""
    text = f"; since the grouping starts afresh, {pools_in_words(view, lost)} would not be formed"
    pooled = {member for pool in pools for member in pool}
    if alone := [each for number in lost for each in view.members(number) if each not in pooled]:
        n_alone = len(view.regions) - len(pooled)
        among = f"among the {n_alone} regions " if n_alone > len(alone) else ""
        text += f", and {regions_in_words(view.names_of(alone))} would be {among}in no pool"
    return text
