"""An analysis as an appendix with a verdict sees it: the estimates, and the pools on top."""

from functools import cached_property
from string import ascii_uppercase

import numpy as np
import pandas as pd

from nabcd_report._common.text import NUMBER
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.decision import Decision
from nabcd_report.analysis.nearness import Ranking, ranking
from nabcd_report.analysis.scores import Verdict
from nabcd_report.report.content import rules
from nabcd_report.report.content.estimates import PAIR_KEYS, SECTIONS, Estimates, as_text
from nabcd_report.report.options import ReportOptions


class View(Estimates):
    def __init__(self, analysis: Analysis, options: ReportOptions) -> None:
        super().__init__(analysis, options)
        self.pools = {
            number: self.names_of(members)
            for number, members in enumerate(analysis.grouping.pools, start=1)
        }
        self.selects_a_pool = rules.selects_a_pool(self, len(self.regions))

    @property
    def sections(self) -> list[str]:
        """Every section, empty or not, so that a number means the same in each such appendix."""
        return list(SECTIONS)

    @property
    def limit_words(self) -> rules.RuleWords:
        return rules.words(self)

    @property
    def regions_by_interest(self) -> list[str]:
        asked = [region for number in self.pool_names for region in self.pools[number]]
        asked += self.pool_of(self.reference) if self.reference is not None else []
        by_size = super().regions_by_interest
        return sorted(by_size, key=lambda region: (region != self.reference, region not in asked))

    @property
    def regions_on_a_map(self) -> list[str]:
        numbers = sorted(self.pools, key=lambda number: number not in self.reported_pools)
        return [region for number in numbers for region in self.pools[number]]

    @cached_property
    def has_any_score(self) -> bool:
        """Whether the run's rule or the strict rule can assess some pair in full."""
        both = self.analysis.scores.score, self.analysis.strict_scores.score
        return bool(np.isfinite(both).any())

    @cached_property
    def nearest(self) -> Ranking:
        """The anchor's pairs, or else all pairs, from the nearest."""
        if self.anchor is None:
            return ranking(self.analysis, self.pairs.index)
        return ranking(self.analysis, self.analysis.partners(self.anchor).index)

    @cached_property
    def reported_pools(self) -> list[int]:
        """The pools that have a pair to judge, and those that were declared."""
        return [n for n, members in self.pools.items() if len(members) > 1 or n in self.pool_names]

    @cached_property
    def asked_pools(self) -> list[int]:
        """The pools with a pair that the summary is about: the anchor's, or else every one."""
        numbers = [1] if self.anchor is not None else self.pools
        return [number for number in numbers if len(self.pools[number]) > 1]

    @cached_property
    def asked_regions(self) -> list[str]:
        if self.anchor is not None:
            return self.pools[1]
        if self.pool_names:
            return [region for number in self.pool_names for region in self.pools[number]]
        return self.regions

    @cached_property
    def pools_by_concern(self) -> list[int]:
        """The asked pools: failures, then those that cannot be assessed, then by falling score."""

        def concern(number: int) -> tuple[int, float]:
            verdict = self.verdict(number)
            return [False, None, True].index(verdict.passes), -np.nan_to_num(verdict.score)

        return sorted(self.asked_pools, key=concern)

    def members(self, pool: int) -> list[int]:
        """Return a pool's members, by their positions among the regions."""
        return self.analysis.grouping.pools[pool - 1]

    def names_of(self, members: list[int]) -> list[str]:
        return [self.regions[i] for i in members]

    def size_of(self, members: list[int]) -> int:
        return sum(self.patients.sizes[region] for region in self.names_of(members))

    def largest_first(self, decision: Decision) -> list[list[int]]:
        """The anchor's pool if it has one, or else every pool of two regions or more."""
        asked = decision.grouping.pools if self.anchor is None else decision.grouping.pools[:1]
        pools = [pool for pool in asked if len(pool) > 1]
        return sorted(pools, key=lambda pool: -self.size_of(pool))

    def verdict(self, pool: int) -> Verdict:
        return self.analysis.decision.verdict(self.members(pool))

    def deciding_pair(self, pool: int) -> int:
        return self.analysis.decision.deciding_pair(self.members(pool))

    def first_to_fail(self, pool: int) -> tuple[str, int | None]:
        """What reaches the margin first as every L grows, unless it sets the pool's score too.

        Then its pair, unless that is the worst pair.
        """
        if self.pool_summary.at[pool, "modifier"] in self.calibrated:
            return "", None
        pair = self.pairs.loc[self.pairs["pool"] == pool, "slope_factor"].idxmin()
        other = None if pair == self.verdict(pool).worst else pair
        if self.scores_a_sum:
            return "the sum", other
        scores = self.results.iloc[pair :: len(self.pairs)].set_index("modifier")["score"]
        return self.label(scores[self.calibrated].idxmax()), other

    def deciding_results(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """Return each pair's results on its deciding modifier, or missing values if it has none."""
        starts = {name: i * len(self.pairs) for i, name in enumerate(self.modifiers)}
        rows = [starts[name] + i if name else -1 for i, name in pairs["decided_by"].items()]
        return self.results.reindex(rows)

    def pool_mark(self, number: int) -> str:
        """Mark a pool by its place among those printed, with a letter if regions have numbers."""
        place = sum(each < number for each in self.reported_pools)
        if not any(map(NUMBER.fullmatch, self.regions)):
            return str(place + 1)
        repeats, letter = divmod(place, len(ascii_uppercase))
        return ascii_uppercase[letter] * (repeats + 1)

    def pool_name(self, number: int) -> str:
        name = self.pool_names.get(number) or self.pool_mark(number)
        return name if number in self.pool_names and not NUMBER.fullmatch(name) else f"Pool {name}"

    def pairs_in(self, pools: list[int]) -> list[int]:
        return list(self.pairs.index[self.pairs["pool"].isin(pools)])

    def other_region(self, pair: int, region: str) -> str:
        return next(each for each in self.analysis.regions_of(pair) if each != region)

    def pair_of(self, region: str, other: str) -> int:
        is_the_pair = self.pairs[PAIR_KEYS].isin([region, other]).all(axis=1)
        return int(is_the_pair.idxmax())

    def blocking_pairs(self, anchor: str) -> dict[str, int]:
        """Map each partner that the anchor's pool leaves out to the pair that keeps it out."""
        partners = self.partners(anchor)
        blocked = partners[partners["blocked_by"] != ""].itertuples()
        return {row.region: self.pair_of(row.region, row.blocked_by) for row in blocked}

    def pool_of(self, region: str) -> list[str]:
        return next(members for members in self.pools.values() if region in members)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The pairs, each with its smaller region's size on the driving modifier."""
        rows = self._labelled(self.analysis.pairs).astype({"modifier": object})
        keys = ["modifier", *PAIR_KEYS]
        sizes = self.results[[*keys, "smallest"]].astype({"modifier": object})
        rows = rows.merge(sizes, how="left", on=keys)
        return rows.assign(too_small=~(rows["smallest"] >= self.bootstrap.min_region_size))

    @cached_property
    def pool_summary(self) -> pd.DataFrame:
        return self._labelled(self.analysis.pool_summary).set_index("pool", drop=False)

    def partners(self, region: str) -> pd.DataFrame:
        """Return a region's partners from the nearest, indexed as `pairs` is."""
        rows = self.analysis.partners(region)
        rows = rows.loc[ranking(self.analysis, rows.index).pairs]
        return rows.assign(**{name: as_text(rows[name]) for name in ("region", "blocked_by")})

    def _results_by_slope(self) -> pd.DataFrame:
        return self.analysis.results_by_slope
