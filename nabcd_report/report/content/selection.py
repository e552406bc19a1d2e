"""Which pairs of regions a table or a figure shows."""

from functools import cached_property

import numpy as np
import pandas as pd

from nabcd_report.report.content.view import View, of

MOST_SHOWN = 10  # pairs for one modifier, when regions are many
MOST_PARTNERS = 6  # of the reference, in the tables by modifier; its own table has them all


class EveryPair:
    suffix = ""  # of the key in `Report.tables` and `Report.figures`

    def __init__(self, view: View) -> None:
        self.view = view

    def rows(self, rows: pd.DataFrame, by: str) -> pd.DataFrame:
        """Those to show, in their order, of a table with one row a pair."""
        return rows

    def results(self, modifier: str, by: str) -> pd.DataFrame:
        return self.rows(of(self.view.results, modifier), by)

    def largest(self, modifier: str, by: str) -> pd.DataFrame:
        return ranked(self.results(modifier, by), by)[:1]

    def legend(self, measure: str, file: str = "results.csv") -> str:
        return ""

    def legend_of_largest(self, measure: str) -> str:
        reference = self.view.reference
        scope = "" if reference is None else f" include {reference} and"
        return (
            f"For each modifier, the pair with the largest {measure} among those that{scope} "
            "have an interval."
        )


class Farthest(EveryPair):
    """The reference's pairs if there is one, and otherwise the farthest if regions are many."""

    def rows(self, rows: pd.DataFrame, by: str) -> pd.DataFrame:
        if self.view.reference is not None:
            return self.view.in_scope(rows).sort_values(by, kind="stable")
        return ranked(rows, by)[:MOST_SHOWN] if self.view.many_regions else rows

    def legend(self, measure: str, file: str = "results.csv") -> str:
        view, rest = self.view, f"{file} has every pair."
        if view.reference is not None:
            return f"{view.reference} against each other region, by increasing {measure}; {rest}"
        if view.many_regions:
            return (
                f"The {MOST_SHOWN} pairs with the largest {measure}, ranking last those with "
                f"a region under {view.bootstrap.min_region_size} patients; {rest}"
            )
        return ""


class Deciding(EveryPair):
    """Among many regions, the pairs that the pools rest on. Every table shows the same ones."""

    suffix = "_deciding"

    def results(self, modifier: str, by: str) -> pd.DataFrame:
        rows = of(self.view.results, modifier)
        if self._in_pools is None:
            return rows.iloc[self._nearest]
        measure = "delta_max" if modifier in self.view.calibrated else "distance"
        limits = rows[f"{measure}_upper" if self.view.settings.pool_on == "upper" else measure]
        values = limits.mask(rows["too_small"]).fillna(-1).to_numpy()
        return rows.iloc[[inside[values[inside].argmax()] for inside in self._in_pools]]

    def legend(self, measure: str, file: str = "results.csv") -> str:
        return f"{self._description}; {file} has every pair."

    def legend_of_largest(self, measure: str) -> str:
        return f"For each modifier, the pair with the largest {measure} among those tabulated."

    @cached_property
    def _in_pools(self) -> list[np.ndarray] | None:
        """The positions of each pool's pairs; None where the pools are not what is shown."""
        if self.view.reference is not None and not self.view.pool_names:
            return None
        numbers = self.view.pairs["pool"].to_numpy()
        largest = self.view.pool_summary.query("n_regions > 1").nlargest(MOST_SHOWN, "n_patients")
        return [np.flatnonzero(numbers == n) for n in sorted(largest["pool"])] or None

    @cached_property
    def _nearest(self) -> list[int]:
        if (reference := self.view.reference) is None:
            order = self.view.pairs.sort_values(["score", "score_by_estimate"], kind="stable")
            return list(order.index[:MOST_SHOWN])
        partners = self.view.partners(reference)
        inside = partners.index[partners["in_pool"]][-MOST_PARTNERS:]
        return [*inside, *partners.index[~partners["in_pool"]]][:MOST_PARTNERS]

    @property
    def _description(self) -> str:
        view = self.view
        if self._in_pools is not None:
            few = (view.pool_summary["n_regions"] > 1).sum() <= MOST_SHOWN
            pools = "each pool" if few else f"each of the {MOST_SHOWN} largest pools"
            return f"For each modifier, the worst pair in {pools}, in the order of the pools"
        if view.reference is None:
            return f"The {MOST_SHOWN} pairs with the lowest scores"
        others = len(view.pool_of(view.reference)) - 1
        if others >= MOST_PARTNERS:
            return f"{view.reference} against the {MOST_PARTNERS} farthest members of its pool"
        members = "the members of its pool, then " if others else ""
        return f"{view.reference} against {members}the nearest other regions"


def printed(view: View) -> EveryPair:
    return Deciding(view) if view.many_regions else Farthest(view)


def ranked(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    """Largest first. Tiny regions come last: their noise would fill every list of extremes."""
    return rows.iloc[np.lexsort([-rows[by], rows["too_small"], rows[by].isna()])]
