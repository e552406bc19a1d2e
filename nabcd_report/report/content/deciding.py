"""Which pairs of regions the evidence for a verdict shows."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content import focus
from nabcd_report.report.content.estimates import of
from nabcd_report.report.content.largest import large_regions, summarised
from nabcd_report.report.content.selection import MOST_SHOWN, EveryPair, farthest, ranked
from nabcd_report.report.content.view import View
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

PAIRS_OF_THE_POOLS = 6  # on each modifier, shared among the pools; but one for each at least
MOST_PAIRS_OF_A_DECLARED_POOL = 45  # all those of ten regions


class Deciding(EveryPair):
    """Shows the reference's pairs and each pool's worst ones, and then the rest or the farthest."""

    suffix = "_deciding"
    view: View

    def results(self, modifier: str, by: str) -> pd.DataFrame:
        view, pairs = self.view, self._in_question[modifier].copy()
        rows = of(view.results, modifier)
        if not view.many_regions:
            pairs += range(len(rows))
        # Pairs that were chosen for their scores alone would flatter the rest.
        groups = [rows.iloc[view.pairs_in([pool])] for pool in self._pools]
        for group in [*groups, rows, of(large_regions(view).results, modifier)]:
            pairs += list(farthest(group, by, 1)["position"])
        shown = rows.iloc[list(dict.fromkeys(pairs))]
        return self._reference_first(farthest(shown, by)) if view.many_regions else shown

    @cached_property
    def _in_question(self) -> dict[str, list[int]]:
        return {name: self._in_question_on(name) for name in self.view.modifiers}

    def _in_question_on(self, modifier: str) -> list[int]:
        rows = of(self.view.results, modifier)
        inside = [pair for pool in self._pools for pair in self._worst_pairs(rows, pool)]
        if self.view.many_regions:
            pairs = inside + self._of_the_reference
        else:
            pairs = self._of_the_reference + inside
        return [*(pairs or self._nearest), *of(self._summarised, modifier)["position"]]

    def largest(self, modifier: str, by: str) -> pd.DataFrame:
        if not self._pools:
            return EveryPair(self.view).largest(modifier, by)
        rows = of(self.view.results, modifier)
        inside = rows[self.view.pairs["pool"].isin(self.view.asked_pools).to_numpy()]
        if by == "distance":  # the highest score may be only that of the smallest regions
            return ranked(farthest(inside, by), by)[:1]
        return inside.iloc[[_severity(self.view, inside).argmax()]]

    def legend(self, measure: str, file: str = "results.csv") -> str:
        if not self.view.many_regions:
            return ""
        added = f"The pair with the largest {measure} of all is included too"
        if 0 < len(large_regions(self.view).results) < len(self.view.results):
            added += (
                f", as is the pair with the largest {measure} among regions that each have "
                f"{ADVISED_REGION_SIZE} patients or more"
            )
        order = f"The pairs are listed from the largest {measure} down"
        if self.view.reference is not None:
            order += f", with those of {region_in_words(self.view.reference)} first"
        return f"{self._description}. {added}. {order}. The file {file} has every pair."

    def legend_of_largest(self, measure: str) -> str:
        if not self._pools:
            return super().legend_of_largest(measure)
        where = "the pool" if len(self.view.asked_pools) == 1 else "any pool"
        if measure == "nABCD":
            results, pairs = self.view.results, self.view.pairs_in(self.view.asked_pools)
            inside = results[results["position"].isin(pairs)]
            return self._largest_in_words(measure, f" in {where}", inside)
        return f"Each panel shows the pair in {where} that scores highest on its modifier."

    @cached_property
    def _summarised(self) -> pd.DataFrame:
        return summarised(self.view, focus.scopes(self.view))

    @cached_property
    def _pools(self) -> list[int]:
        return sorted(self.view.pools_by_concern[:MOST_SHOWN])

    def _worst_pairs(self, rows: pd.DataFrame, pool: int) -> list[int]:
        """Return a pool's worst pairs on one modifier, and then the pair that decides the pool."""
        most = max(1, PAIRS_OF_THE_POOLS // len(self._pools)) if self.view.many_regions else 1
        inside = np.flatnonzero(self.view.pairs["pool"] == pool)
        worst = list(inside[np.argsort(-_severity(self.view, rows)[inside], kind="stable")[:most]])
        deciding = self.view.deciding_pair(pool)
        sets_the_score = rows["modifier"].iloc[0] == self.view.pairs.at[deciding, "decided_by"]
        if sets_the_score or self.view.scores_a_sum:
            worst.append(deciding)
        return worst

    @cached_property
    def _of_the_reference(self) -> list[int]:
        view = self.view
        if view.reference is None:
            return []
        partners = view.partners(view.reference)
        if not view.many_regions:
            return list(partners.index)
        if view.pool_names:
            return []
        if view.reference != view.anchor:
            return list(partners.index[:PAIRS_OF_THE_POOLS])
        room = PAIRS_OF_THE_POOLS - (view.pairs["pool"] == 1).sum()
        return list(partners.index[~partners["in_pool"]][: max(0, room)])

    @cached_property
    def _nearest(self) -> list[int]:
        return self.view.nearest.pairs[:MOST_SHOWN]

    @property
    def _description(self) -> str:
        view, parts = self.view, []
        if self._pools:
            where = "each pool" if len(self._pools) > 1 else "the pool"
            if len(view.asked_pools) > MOST_SHOWN:
                where = f"each of the {MOST_SHOWN} pools with the highest scores"
            n_inside = view.pairs["pool"].isin(view.asked_pools).sum()
            if len(self._pools) == 1 and n_inside <= PAIRS_OF_THE_POOLS:
                parts.append("all the pairs in the pool")
            else:
                parts.append(
                    f"the pairs in {where} that score highest or differ most on a modifier"
                )
        if view.reference is not None and self._of_the_reference:
            parts.append(f"{region_in_words(view.reference)} against the nearest other regions")
        if parts:
            return f"Shown are {', and '.join(parts)}"
        if view.nearest.nearest is None:
            return f"Shown are the first {MOST_SHOWN} pairs"
        return f"Shown are the {MOST_SHOWN} nearest pairs"


def printed(view: View) -> EveryPair:
    if view.many_regions or (view.reference is not None and len(view.regions) > 2):
        return Deciding(view)
    return EveryPair(view)


def pairs_in_pools(view: View, most_if_found: int, without: Iterable[int] = ()) -> pd.DataFrame:
    """List the pools' pairs: failures, then those that cannot be assessed, then the rest."""
    is_found_among_many = view.many_regions and not view.pool_names
    most = most_if_found if is_found_among_many else MOST_PAIRS_OF_A_DECLARED_POOL
    pairs = view.pairs[view.pairs["pool"].isin(view.asked_pools)].drop(without, errors="ignore")
    rank = pairs["passes"].astype(float).fillna(0.5)
    scores = pairs["score"].replace(np.inf, 0)
    pairs = pairs.iloc[np.lexsort([-scores, rank, pairs["pool"]])]
    named = [view.verdict(number).worst for number in view.asked_pools]
    named += [view.deciding_pair(number) for number in view.asked_pools]
    return pairs[(pairs.groupby("pool").cumcount() < most) | pairs.index.isin(named)]


def _severity(view: View, rows: pd.DataFrame) -> np.ndarray:
    """Rank by the score or, where there is none, the distance. The unassessed come last."""
    scores = rows["score"].where(rows["modifier"].isin(view.scored), rows["distance"])
    severity: np.ndarray = scores.where(scores.notna() & ~rows["too_small"], -1).to_numpy()
    return severity
