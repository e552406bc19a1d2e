"""How firmly the summary's answer holds: under the strict rule, and at larger values of L."""

import math

from nabcd_report.analysis.decision import Decision
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.naming import (
    Predicates,
    fits,
    pools_in_words,
    regions_in_words,
    verdicts_in_words,
)
from nabcd_report.report.content.precision import failing_factor
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import as_given, count

LARGER_FACTORS = (1.25, 1.5)
UNDER_THE_STRICT_RULE: Predicates = {
    True: ("passes", "pass"),
    False: ("does not pass", "do not pass"),
    None: ("cannot be assessed", "cannot be assessed"),
}
AT_A_FACTOR: Predicates = {
    True: ("would pass", "would pass"),
    False: ("would fail", "would fail"),
    None: ("could not be assessed", "could not be assessed"),
}


def strict_verdict(view: View) -> str:
    """One sentence, unless the run's own rule is the strict one."""
    if not (view.analysis.has_second_rule and view.scored):
        return ""
    if view.pool_names and not view.asked_pools:
        return ""
    allows_for = "small regions"
    if not view.pool_names:
        allows_for += " and for picking a pool from the data"
    strict = view.analysis.decision_at(1, "strict")
    clauses = [_verdicts(view, strict, UNDER_THE_STRICT_RULE)]
    if view.anchor is not None and _members(view, strict) != _members(view, view.analysis.decision):
        clauses.append(_anchors_strict_pool(view, strict, view.anchor))
    elif not view.asked_pools:
        clauses.append(_pools_found(view, strict))
    said = "; ".join(filter(None, clauses))
    return f"Under the strict rule, whose limits allow for {allows_for}, {said}."


def against_l(view: View) -> list[str]:
    """Sentences on what larger slopes, or a tighter threshold, would do to the answer."""
    if not view.scored or (view.pool_names and not view.asked_pools):
        return []
    sentences = []
    if view.on_margin:
        sentences.append(
            "Δmax rests on each modifier’s L, the steepest change in effect per unit, which is "
            "assumed."
        )
        sentences.append(_first_to_fail(view))
    outcomes = []
    for factor in LARGER_FACTORS:
        decision = view.analysis.decision_at(factor, view.settings.pool_on)
        if view.pool_names:
            outcomes.append(_verdicts(view, decision, AT_A_FACTOR))
        else:
            outcomes.append(_pools_found(view, decision))
    near, far = map(as_given, LARGER_FACTORS)
    if view.on_margin:
        first, second = f"At {near} times L", f"At {far} times L"
        both = f"At {near} and {far} times L"
    else:
        first, second = f"With the threshold divided by {near}", f"Divided by {far}"
        both = f"{first} or {far}"
    if outcomes[0] == outcomes[1]:
        return [*sentences, f"{both}, {outcomes[0]}."]
    return [*sentences, f"{first}, {outcomes[0]}. {second}, {outcomes[1]}."]


def _first_to_fail(view: View) -> str:
    passing = [number for number in view.asked_pools if view.verdict(number).passes]
    factors = view.pool_summary.loc[passing, "slope_factor"]
    if not passing or not math.isfinite(factors.min()):
        return ""
    pool = "the pool"
    if len(view.asked_pools) > 1:
        pool = pools_in_words(view, [factors.idxmin()])
    return f"If every L were {failing_factor(factors.min())} times as large, {pool} would fail."


def _verdicts(view: View, decision: Decision, said: Predicates) -> str:
    """On the run's own pools."""
    pools = view.analysis.grouping.pools
    verdicts = {number: decision.verdict(pools[number - 1]).passes for number in view.asked_pools}
    outcomes = set(verdicts.values())
    if len(verdicts) == 1 and len(view.pool_names) <= 1:
        return f"the pool {said[outcomes.pop()][0]}"
    if len(verdicts) > 2 and len(outcomes) == 1:
        return f"all {len(verdicts)} pools {said[outcomes.pop()][1]}"
    return verdicts_in_words(view, verdicts, said)


def _members(view: View, decision: Decision) -> list[str]:
    return [view.regions[i] for i in decision.grouping.pools[0]]


def _size(view: View, regions: list[str]) -> str:
    return count(sum(view.patients.sizes[region] for region in regions), "patient")


def _anchors_strict_pool(view: View, strict: Decision, anchor: str) -> str:
    members = _members(view, strict)
    if len(members) == 1:
        return f"{region_in_words(anchor)} passes with no other region"
    verb = "is" if fits(members) else "has"
    return (
        f"the largest pool that passes {verb} {regions_in_words(members)}, with "
        f"{_size(view, members)}"
    )


def _pools_found(view: View, decision: Decision) -> str:
    if view.anchor is not None:
        members = _members(view, decision)
        if len(members) == 1:
            return f"{region_in_words(view.anchor)} would be in no pool"
        if members == view.pools[1]:
            return "the pool would be the same"
        return f"the largest pool would have {len(members)} regions and {_size(view, members)}"
    pools = [[view.regions[i] for i in pool] for pool in decision.grouping.pools if len(pool) > 1]
    if not pools:
        return "there would be no pool"
    if decision.grouping.pools == view.analysis.grouping.pools:
        return f"the {'pools' if len(pools) > 1 else 'pool'} would be the same"
    largest = max(pools, key=lambda pool: sum(view.patients.sizes[region] for region in pool))
    if len(pools) == 1:
        return f"there would be one pool, of {len(largest)} regions and {_size(view, largest)}"
    return f"there would be {len(pools)} pools, the largest with {_size(view, largest)}"
