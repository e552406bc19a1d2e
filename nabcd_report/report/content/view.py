"""An analysis as one report sees it: its labels, and its tables with regions as text."""

from functools import cached_property
from string import ascii_uppercase

import numpy as np
import pandas as pd

from nabcd_report._common.cells import label_of
from nabcd_report._common.text import NUMBER
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.decision import Decision
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.scores import Verdict
from nabcd_report.analysis.settings import region_named
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.formatting import as_given, decimals_for
from nabcd_report.report.options import ReportOptions

MOST_REGIONS_IN_FULL = 8
MOST_REGIONS_WITH_EVERY_PAIR = 5  # even beside a reference region
LONG_PAIR = 48  # characters
PAIR_KEYS = ["region_1", "region_2"]
# Every appendix has these sections in this order, so that their numbers can be cited.
SECTIONS = {
    "summary": "Summary",
    "pools": "Pools",
    "calibration": "Calibration",
    "sensitivity": "Sensitivity Analysis",
    "distances": "Distances",
    "benchmarks": "Benchmarks",
    "baseline": "Baseline",
    "methods": "Methods",
}


class View(Terms):
    def __init__(self, analysis: Analysis, options: ReportOptions) -> None:
        self.analysis = analysis.with_grids(options.lipschitz_grids)
        self.patients = patients = analysis.patients
        categories = {name: list(codes) for name, codes in patients.categories.items()}
        modifiers = list(patients.samples)
        super().__init__(
            analysis.settings, options, modifiers, categories, patients.labels, patients.units
        )
        self.regions = list(patients.regions)
        self.few_regions = len(self.regions) <= MOST_REGIONS_WITH_EVERY_PAIR
        self.many_regions = len(self.regions) > MOST_REGIONS_IN_FULL
        level = f"{as_given(100 * self.bootstrap.confidence_level)}%"
        self.confidence, self.upper_limit = f"{level} CI", f"upper {level} confidence limit"
        self.unbroken_confidence = self.confidence.replace(" ", "\u00a0")
        self.grids = self.analysis.grids
        self.pools = {
            number: self.names_of(members)
            for number, members in enumerate(analysis.grouping.pools, start=1)
        }
        self.reference = self.settings.anchor
        if options.reference is not None:
            self.reference = region_named(
                "The reference", options.reference, self.regions, patients.region_codes
            )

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

    def pair_in_words(self, pair: int) -> str:
        return " and ".join(region_in_words(self.pairs.at[pair, side]) for side in PAIR_KEYS)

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
    def results(self) -> pd.DataFrame:
        """The results, with each pair's `position` in `pairs`, and `distance` and its limits.

        The distance is nABCD, or the total variation distance for categories.
        """
        rows = self._labelled(self.analysis.results_by_slope)
        rows["position"] = np.arange(len(rows)) % len(self.analysis.scores.score)
        categorical = rows["modifier"].isin(self.categorical)
        for end in ("", "_lower", "_upper"):
            rows[f"distance{end}"] = rows[f"nabcd{end}"].mask(categorical, rows[f"w1{end}"])
        rows["smallest"] = rows[["n_1", "n_2"]].min(axis=1)
        rows["too_small"] = rows["smallest"] < self.bootstrap.min_region_size
        return rows

    @cached_property
    def usual_delta_max_decimals(self) -> int:
        decimals = decimals_for(self.analysis.results["delta_max"].tolist())
        # A log ratio is small, and its second decimal is a whole percent of the factor.
        return max(decimals, 3) if self.is_ratio else decimals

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
        """Return a region's partners, indexed as `pairs` is."""
        rows = self.analysis.partners(region)
        return rows.assign(**{name: _as_text(rows[name]) for name in ("region", "blocked_by")})

    @cached_property
    def baseline(self) -> pd.DataFrame:
        return self.analysis.baseline.assign(region=lambda rows: _as_text(rows["region"]))

    @cached_property
    def categories(self) -> pd.DataFrame:
        return self.analysis.categories.assign(region=lambda rows: _as_text(rows["region"]))

    def in_scope(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows if self.reference is None else rows[rows["region_1"] == self.reference]

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """Write the regions as text, put the reference region first, and add the pair's name."""
        rows = table.assign(**{name: _as_text(table[name]) for name in PAIR_KEYS})
        turned = rows["region_2"] == self.reference
        for first, second in (PAIR_KEYS, ("n_1", "n_2")):
            if first in rows and turned.any():
                rows.loc[turned, [first, second]] = rows.loc[turned, [second, first]].to_numpy()
        if "smd" in rows:
            rows["smd"] = rows["smd"].mask(turned, -rows["smd"])
        return rows.assign(pair=list(map(pair_name, *(rows[name].tolist() for name in PAIR_KEYS))))


def cite(section: str) -> str:
    return f"Section {list(SECTIONS).index(section) + 1}"


def pair_name(first: str, second: str) -> str:
    """Name a pair. Long names each start a line, so that the eye can find where one ends."""
    space = "\n" if len(first + second) > LONG_PAIR else " "
    return f"{first}{space}vs {second}"


def of(rows: pd.DataFrame, modifier: str) -> pd.DataFrame:
    return rows[rows["modifier"] == modifier]


def _as_text(regions: pd.Series) -> pd.Series:
    """A missing region is empty."""
    codes, values = pd.factorize(regions)
    texts = pd.Series([*map(label_of, values), ""], dtype=object)
    return texts.iloc[codes].set_axis(regions.index)
