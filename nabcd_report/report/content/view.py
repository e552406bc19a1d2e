"""An analysis as one report sees it: its labels, and its tables with regions as text."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from nabcd_report._common.cells import clean_label, label_of
from nabcd_report._common.checks import by_modifier
from nabcd_report._common.text import lookalikes
from nabcd_report.analysis.core import Analysis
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
        self.scores_a_sum = self.settings.combine == "sum" and len(self.calibrated) > 1
        self.scores_a_sum_of_limits = self.scores_a_sum and self.settings.pool_on == "upper"
        self.many_regions = len(self.regions) > MOST_REGIONS_IN_FULL
        self.confidence = f"{as_given(100 * self.bootstrap.confidence_level)}% CI"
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
        self.units, self.sources = given("units"), given("lipschitz_sources")
        if unused := [name for name in self.sources if name not in self.calibrated]:
            raise InputError(f"{unused[0]!r} has a source for its L, but no L. Give its lipschitz.")
        levels = given("levels")
        if unused := [name for name in levels if name not in self.categorical]:
            raise InputError(f"{unused[0]!r} has levels, but is not categorical. Make it so.")
        self.levels = {
            name: _levels(name, levels.get(name, {}), list(codes))
            for name, codes in self.patients.categories.items()
        }
        self.reference = self.settings.anchor
        if options.reference is not None:
            self.reference = region_named("The reference", options.reference, self.regions)

    def label(self, modifier: str) -> str:
        label = str(self.labels.get(modifier) or modifier).strip()
        shared = list(self.labels.values()).count(label) > 1
        return f"{label} [{modifier}]" if shared else label

    def heading(self, modifier: str) -> str:
        label, unit = self.label(modifier), self.units.get(modifier)
        return f"{label} ({unit})" if unit and f"({unit})" not in label else label

    def pool_name(self, number: int) -> str:
        return self.pool_names.get(number, f"Pool {number}")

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

    @cached_property
    def results(self) -> pd.DataFrame:
        """With `distance` and its limits: nABCD, or total variation for categories."""
        rows = self._labelled(self.analysis.results)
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
