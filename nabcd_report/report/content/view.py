"""An analysis as one report sees it: its labels, and its tables with regions as text."""

from collections.abc import Mapping
from functools import cached_property
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common.cells import clean_label, label_of
from nabcd_report._common.checks import by_modifier
from nabcd_report._common.text import NUMBER, lookalikes
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.scores import Verdict, scored_by_margin
from nabcd_report.analysis.settings import region_named
from nabcd_report.errors import InputError, quoted, suggest
from nabcd_report.report.formatting import as_given, decimals_for, with_unit
from nabcd_report.report.options import ReportOptions

MOST_REGIONS_IN_FULL = 8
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


class View:
    def __init__(self, analysis: Analysis, options: ReportOptions) -> None:
        self.analysis, self.options = analysis.with_grids(options.lipschitz_grids), options
        self.patients, self.settings = analysis.patients, analysis.settings
        self.bootstrap = self.settings.bootstrap
        self.regions = list(self.patients.regions)
        self.modifiers = list(self.patients.samples)
        self.categorical = list(self.patients.categories)
        self.continuous = [name for name in self.modifiers if name not in self.categorical]
        self.calibrated = [name for name in self.modifiers if name in self.settings.lipschitz]
        self.on_margin = bool(self.calibrated and self.settings.margin)
        self.on_threshold = not all(scored_by_margin(n, self.settings) for n in self.continuous)
        # An L without a margin enters no score, so no factor on it can move a pool.
        self.pools_move = self.on_margin or (self.on_threshold and not self.calibrated)
        self.scores_a_sum = self.settings.combine == "sum" and len(self.calibrated) > 1
        self.many_regions = len(self.regions) > MOST_REGIONS_IN_FULL
        self.confidence = f"{as_given(100 * self.bootstrap.confidence_level)}% CI"
        self.unbroken_confidence = self.confidence.replace(" ", "\u00a0")
        self.grids = self.analysis.grids
        self.pools = {
            number: [self.regions[i] for i in members]
            for number, members in enumerate(analysis.grouping.pools, start=1)
        }
        self.pool_names = dict(enumerate(self.settings.pools or (), start=1))
        # The region whose pool was searched for. Beside pre-specified pools, none is.
        self.anchor = None if self.settings.pools else self.settings.anchor

        def given(option: str) -> dict[str, Any]:
            return by_modifier(option, getattr(options, option), self.modifiers)

        self.labels = self.patients.labels | given("labels")
        self.units = self.patients.units | given("units")
        self.sources = given("lipschitz_sources")
        if unused := [name for name in self.sources if name not in self.calibrated]:
            raise InputError(f"{unused[0]!r} has a source for its L, but no L. Give its lipschitz.")
        levels = given("levels")
        if unused := [name for name in levels if name not in self.categorical]:
            raise InputError(f"{unused[0]!r} has levels, but is not categorical. Make it so.")
        self.levels = {
            name: _levels(name, levels.get(name, {}), list(codes))
            for name, codes in self.patients.categories.items()
        }
        if options.pools_source and not self.pool_names:
            raise InputError("There is a pools_source, but no pools. Declare them, or remove it.")
        self.reference = self.settings.anchor
        if options.reference is not None:
            self.reference = region_named("The reference", options.reference, self.regions)

    def label(self, modifier: str) -> str:
        label = str(self.labels.get(modifier) or modifier).strip()
        shared = list(self.labels.values()).count(label) > 1
        return f"{label} [{modifier}]" if shared else label

    def heading(self, modifier: str) -> str:
        label, unit = self.label(modifier), self.units.get(modifier)
        if not unit or f"({unit})" in label or f"[{unit}]" in label:
            return label
        return f"{label} ({unit})"

    @cached_property
    def reported_pools(self) -> list[int]:
        """Those with a pair to judge, and those that were asked about."""
        asked = [1] if self.anchor is not None else self.pool_names
        return [n for n, members in self.pools.items() if len(members) > 1 or n in asked]

    @cached_property
    def asked_pools(self) -> list[int]:
        """Those that the summary is about, if they have a pair: the anchor's, or else every one."""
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

    def verdict(self, pool: int) -> Verdict:
        return self.analysis.decision.verdict(self.analysis.grouping.pools[pool - 1])

    def deciding_pair(self, pool: int) -> int:
        return self.analysis.decision.deciding_pair(self.analysis.grouping.pools[pool - 1])

    def deciding_results(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """For rows of `pairs`, the results on the deciding modifier; all missing if none is."""
        starts = {name: i * len(self.pairs) for i, name in enumerate(self.modifiers)}
        rows = [starts[name] + i if name else -1 for i, name in pairs["decided_by"].items()]
        return self.results.reindex(rows)

    def pool_mark(self, number: int) -> str:
        """Its number or, lest that be taken for a region's, a letter."""
        if not any(map(NUMBER.fullmatch, self.regions)):
            return str(number)
        repeats, letter = divmod(self.reported_pools.index(number), len(ascii_uppercase))
        return ascii_uppercase[letter] * (repeats + 1)

    def pool_name(self, number: int) -> str:
        name = self.pool_names.get(number) or self.pool_mark(number)
        return name if number in self.pool_names and not NUMBER.fullmatch(name) else f"Pool {name}"

    def pair_in_words(self, pair: int) -> str:
        return " and ".join(region_in_words(self.pairs.at[pair, side]) for side in PAIR_KEYS)

    def pool_of(self, region: str) -> list[str]:
        return next(members for members in self.pools.values() if region in members)

    def in_outcome_units(self, text: str) -> str:
        return with_unit(text, self.options.outcome_unit)

    @property
    def margin_text(self) -> str:
        return self.in_outcome_units(as_given(self.settings.margin or 0, digits=12))

    @property
    def threshold_text(self) -> str:
        return as_given(self.settings.threshold, digits=12)

    @property
    def boundary(self) -> str:
        if self.on_margin and self.on_threshold:
            return "margin or threshold"
        return "margin" if self.on_margin else "threshold"

    @cached_property
    def results(self) -> pd.DataFrame:
        """With `distance` and its limits: nABCD, or total variation for categories."""
        rows = self._labelled(self.analysis.results.join(self.analysis.judged))
        categorical = rows["modifier"].isin(self.categorical)
        for end in ("", "_lower", "_upper"):
            rows[f"distance{end}"] = rows[f"nabcd{end}"].mask(categorical, rows[f"w1{end}"])
        rows["smallest"] = rows[["n_1", "n_2"]].min(axis=1)
        rows["too_small"] = rows["smallest"] < self.bootstrap.min_region_size
        return rows

    @cached_property
    def usual_delta_max_decimals(self) -> int:
        return decimals_for(self.analysis.results["delta_max"].tolist())

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """With the smaller region's size on the driving modifier."""
        rows = self._labelled(self.analysis.pairs).astype({"modifier": object})
        keys = ["modifier", *PAIR_KEYS]
        sizes = self.results[[*keys, "smallest"]].astype({"modifier": object})
        rows = rows.merge(sizes, how="left", on=keys)
        return rows.assign(too_small=~(rows["smallest"] >= self.bootstrap.min_region_size))

    @cached_property
    def pool_summary(self) -> pd.DataFrame:
        return self._labelled(self.analysis.pool_summary).set_index("pool", drop=False)

    def partners(self, region: str) -> pd.DataFrame:
        """Indexed as `pairs` is."""
        rows = self.analysis.partners(region)
        return rows.assign(**{name: _as_text(rows[name]) for name in ("region", "blocked_by")})

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        return self._labelled(self.analysis.sensitivity)

    def sensitivity_at(self, grids: dict[str, list[float]]) -> pd.DataFrame:
        return self._labelled(self.analysis.sensitivity_at(grids))

    @cached_property
    def baseline(self) -> pd.DataFrame:
        return self.analysis.baseline.assign(region=lambda rows: _as_text(rows["region"]))

    @cached_property
    def categories(self) -> pd.DataFrame:
        return self.analysis.categories.assign(region=lambda rows: _as_text(rows["region"]))

    def in_scope(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows if self.reference is None else rows[rows["region_1"] == self.reference]

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """With regions as text, the reference region first, and the pair's name."""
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
    """Long names each start a line, so that the eye can find where one ends."""
    space = "\n" if len(first + second) > LONG_PAIR else " "
    return f"{first}{space}vs {second}"


def of(rows: pd.DataFrame, modifier: str) -> pd.DataFrame:
    return rows[rows["modifier"] == modifier]


def same_pair(rows: pd.DataFrame, row: Any) -> pd.DataFrame:
    return rows[(rows["region_1"] == row.region_1) & (rows["region_2"] == row.region_2)]


def _as_text(regions: pd.Series) -> pd.Series:
    """A missing region is empty."""
    codes, values = pd.factorize(regions)
    texts = pd.Series([*map(label_of, values), ""], dtype=object)
    return texts.iloc[codes].set_axis(regions.index)


def _levels(modifier: str, given: object, categories: list[str]) -> dict[str, str]:
    """Each category's label, in the order to print them. One with no label follows as it is."""
    if not isinstance(given, Mapping):
        raise InputError(f"The levels of {modifier!r} must map each category to its label.")
    named = {clean_label(code) or "": str(label) for code, label in given.items()}
    # A level that no patient has is in order, unless it stands for a category left unlabelled.
    unused = [code for code in named if code not in categories]
    unlabelled = [code for code in categories if code not in named]
    if unused and unlabelled and (len(unused) == len(named) or lookalikes(unused + unlabelled)):
        raise InputError(
            f"The levels of {modifier!r} name {quoted(unused)}, which no patient has. "
            f"{suggest(unused[0], unlabelled)}"
        )
    levels = {code: named.get(code, code) for code in [*named, *unlabelled] if code in categories}
    if len(set(levels.values())) < len(levels):
        raise InputError(
            f"Two categories of {modifier!r} have one label, but are counted apart. Give each its "
            "own, or merge them in the data."
        )
    return levels
