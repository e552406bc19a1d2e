"""Sets of pairs that a summary speaks of, and the largest difference among them."""

from dataclasses import dataclass

import pandas as pd

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE


@dataclass(frozen=True, eq=False)
class Scope:
    results: pd.DataFrame  # its rows of `Estimates.results`
    opening: str  # of a sentence about it
    heading: str = ""  # of its rows in a table
    names_the_pair: bool = False  # in the opening, so that the sentence need not


@dataclass(frozen=True)
class Selection:
    """How the summary's table names the pairs that it covers. The default is for all pairs."""

    in_title: str = ""
    in_legend: str = ""
    grouped_by: str = "Pairs"


def all_pairs(view: Estimates) -> Scope:
    if len(view.regions) == 2:
        return Scope(view.results, "For the one pair of regions")
    opening = f"Among all {len(view.pairs):,} pairs of regions"
    return Scope(view.results, opening, "All pairs of regions")


def large_regions(view: Estimates) -> Scope:
    """Return the pairs whose regions both have the advised number of values of the modifier."""
    size = f"regions that each have {ADVISED_REGION_SIZE} patients or more"
    rows = view.results[view.results["smallest"] >= ADVISED_REGION_SIZE]
    return Scope(rows, f"Among the pairs of {size}", f"Pairs of {size}")


def with_the_reference(view: Estimates) -> list[Scope]:
    """Return the reference region's pairs, unless there is no such region or no other pair."""
    if view.reference is None or len(view.regions) == 2:
        return []
    include = f"that include {region_in_words(view.reference)}"
    opening = f"Among the {len(view.regions) - 1:,} pairs {include}"
    return [Scope(view.in_scope(view.results), opening, f"Pairs {include}")]


def whole_pairs(view: Estimates, scope: Scope) -> list[int]:
    """List the pairs that have a Δmax in this scope for every modifier with an L."""
    n_bounds = scope.results.groupby("position")["delta_max"].count()
    return list(n_bounds.index[n_bounds == len(view.calibrated)])


def overall(view: Estimates, by: str = "") -> list[Scope]:
    """Return all the pairs, and also the large regions' if a small region hides their largest."""
    every, large = all_pairs(view), large_regions(view)
    largest = largest_by_modifier(view, every, by)
    hidden = largest.loc[largest["smallest"] < ADVISED_REGION_SIZE, "modifier"]
    return [every, large] if large.results["modifier"].isin(hidden).any() else [every]


def largest_by_modifier(view: Estimates, scope: Scope, by: str = "") -> pd.DataFrame:
    """Return one row of the results for each modifier: that of the pair that differs most.

    Δmax is L × W1, so the pair with the largest W1 has the largest Δmax at every L. A modifier with
    no L goes by its distance, unless `by` names a column for all.
    """
    rows = []
    for name in view.modifiers:
        own = of(scope.results, name)
        column = by or ("w1" if name in view.calibrated else "distance")
        if len(own):
            # Where no pair has an nABCD, W1 still tells which differs most.
            order = own.sort_values([column, "w1"], ascending=False, kind="stable")
            rows.append(order.index[0])
    return scope.results.loc[rows]


def distinct(view: Estimates, scopes: list[Scope]) -> list[Scope]:
    """Drop each scope whose largest rows would only repeat those of an earlier one."""
    by_rows: dict[tuple[int, ...], Scope] = {}
    for scope in scopes:
        by_rows.setdefault(tuple(largest_by_modifier(view, scope).index), scope)
    return list(by_rows.values())


def summarised(view: Estimates, scopes: list[Scope]) -> pd.DataFrame:
    """Return the rows of the results that the summary's table prints, each once."""
    rows = pd.concat(largest_by_modifier(view, scope) for scope in scopes)
    return rows[~rows.index.duplicated()]
