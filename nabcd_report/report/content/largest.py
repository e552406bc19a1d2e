"""The pairs that the summary is about, and the largest difference among them on each modifier."""

from dataclasses import dataclass

import pandas as pd

from nabcd_report.report.content.view import View, of

MOST_POOLS_APART = 3  # more pools than this are summarised together


@dataclass(frozen=True)
class Scope:
    """The pairs of one pool or of several together or, if there is no pool, the nearest pair."""

    pools: list[int]
    pairs: list[int]  # positions in `View.pairs`


def scopes(view: View) -> list[Scope]:
    if not view.asked_pools:
        return [Scope([], [_nearest_pair(view)])]
    groups = [[number] for number in view.asked_pools]
    if len(groups) > MOST_POOLS_APART:
        groups = [view.asked_pools]
    return [
        Scope(pools, list(view.pairs.index[view.pairs["pool"].isin(pools)])) for pools in groups
    ]


def results_in(view: View, scope: Scope) -> pd.DataFrame:
    return view.results[view.results["position"].isin(scope.pairs)]


def largest_by_modifier(view: View, scope: Scope) -> pd.DataFrame:
    """Return one row of the results for each modifier: that of the pair that differs most.

    Δmax is L × W1, so the pair with the largest W1 has the largest Δmax at every L. A modifier with
    no L goes by its distance.
    """
    results, rows = results_in(view, scope), []
    for name in view.modifiers:
        sizes = of(results, name)["w1" if name in view.calibrated else "distance"]
        rows.append(sizes.fillna(-1).idxmax())
    return results.loc[rows]


def summarised(view: View) -> pd.DataFrame:
    """Return the rows of the results that the summary's table prints."""
    return pd.concat(largest_by_modifier(view, scope) for scope in scopes(view))


def _nearest_pair(view: View) -> int:
    if view.settings.anchor is not None:
        return int(view.partners(view.settings.anchor).index[0])
    return int(view.pairs.sort_values(["score", "score_by_estimate"], kind="stable").index[0])
