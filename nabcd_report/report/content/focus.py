"""The pairs that a verdict's summary is about: those in the pools, or else the nearest."""

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.largest import Scope, Selection, all_pairs
from nabcd_report.report.content.naming import pools_in_words
from nabcd_report.report.content.view import View

MOST_POOLS_APART = 3  # more pools than this are summarised together


def scopes(view: View) -> list[Scope]:
    if not view.asked_pools:
        return [_without_a_pool(view)]
    if len(view.asked_pools) > MOST_POOLS_APART:
        return [_of_pools(view, view.asked_pools, f"Within the {len(view.asked_pools)} pools")]
    if len(view.asked_pools) == 1 and len(view.pool_names) <= 1:
        return [_of_pools(view, view.asked_pools, "Within this pool")]
    return [
        _of_pools(view, [number], f"Within {pools_in_words(view, [number])}")
        for number in view.asked_pools
    ]


def selection(view: View) -> Selection:
    if not view.asked_pools:
        is_nearest = _without_a_pool(view).names_the_pair
        return Selection(", for the Nearest Pair" if is_nearest else "", "", "Pool")
    in_title = ", Within the Pool" if len(view.asked_pools) == 1 else ", Within the Pools"
    is_together = len(view.asked_pools) > MOST_POOLS_APART
    return Selection(in_title, " in any pool" if is_together else " in the pool", "Pool")


def _of_pools(view: View, numbers: list[int], opening: str) -> Scope:
    rows = view.results[view.results["position"].isin(view.pairs_in(numbers))]
    return Scope(rows, opening, view.pool_name(numbers[0]))


def _without_a_pool(view: View) -> Scope:
    pair = view.nearest.nearest
    if pair is None or len(view.pairs) == 1 or view.pool_names:
        return all_pairs(view)
    opening = f"For the nearest pair, {view.pair_in_words(pair)}"
    if view.anchor is not None:
        other = region_in_words(view.other_region(pair, view.anchor))
        opening = f"For {region_in_words(view.anchor)} and the region nearest to it, {other}"
    return Scope(view.results[view.results["position"] == pair], opening, names_the_pair=True)
