"""An analysis as one report sees it: its labels, its precision, and the rows it shows."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common.cells import label_of
from nabcd_report._common.checks import by_modifier
from nabcd_report.analysis.core import Analysis
from nabcd_report.errors import InputError, suggest
from nabcd_report.report.formatting import as_given, decimals_for, fixed, visible
from nabcd_report.report.options import ReportOptions

MOST_REGIONS_IN_FULL = 8
LONG_PAIR = 48  # characters
MOST_DISCREPANT = 10  # pairs shown when regions are many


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
        self.many_regions = len(self.regions) > MOST_REGIONS_IN_FULL
        self.confidence = f"{as_given(100 * self.bootstrap.confidence_level)}% CI"

        def given(option: str) -> dict[str, Any]:
            return by_modifier(option, getattr(options, option), self.modifiers)

        self.labels = self.patients.labels | given("labels")
        self.units, self.sources = given("units"), given("lipschitz_sources")
        if unused := [name for name in self.sources if name not in self.calibrated]:
            raise InputError(f"{unused[0]!r} has a source for its L, but no L. Give its lipschitz.")
        self.grids = self.analysis.grids
        self.reference = None if options.reference is None else label_of(options.reference)
        if self.reference is not None and self.reference not in self.regions:
            raise InputError(
                f"The reference {self.reference!r} is not a region. "
                f"{suggest(self.reference, self.regions)}"
            )

    def label(self, modifier: str) -> str:
        label = str(self.labels.get(modifier) or modifier).strip()
        shared = list(self.labels.values()).count(label) > 1
        return f"{label} [{modifier}]" if shared else label

    def heading(self, modifier: str) -> str:
        label, unit = self.label(modifier), self.units.get(modifier)
        return f"{label} ({unit})" if unit and f"({unit})" not in label else label

    def in_outcome_units(self, text: str) -> str:
        unit = self.options.outcome_unit
        return f"{text}{'' if unit == '%' else ' '}{unit}" if unit else text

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
    def worst_case(self) -> pd.DataFrame:
        """With the smaller region's size on the driving modifier."""
        rows = self._labelled(self.analysis.worst_case).astype({"modifier": object})
        keys = ["modifier", "region_1", "region_2"]
        sizes = self.results[[*keys, "smallest"]].astype({"modifier": object})
        rows = rows.merge(sizes, how="left", on=keys)
        return rows.assign(too_small=~(rows["smallest"] >= self.bootstrap.min_region_size))

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        return self._labelled(self.analysis.sensitivity)

    def sensitivity_at(self, grids: dict[str, list[float]]) -> pd.DataFrame:
        return self._labelled(self.analysis.sensitivity_at(grids))

    @cached_property
    def baseline(self) -> pd.DataFrame:
        return self.analysis.baseline.assign(region=lambda rows: rows["region"].map(label_of))

    @cached_property
    def categories(self) -> pd.DataFrame:
        return self.analysis.categories.assign(region=lambda rows: rows["region"].map(label_of))

    @cached_property
    def pools(self) -> dict[int, list[str]]:
        pools: dict[int, list[str]] = {}
        for region, pool in zip(self.regions, self.analysis.pools["pool"].tolist(), strict=True):
            pools.setdefault(pool, []).append(region)
        return pools

    def decimals(self, modifier: str, column: str, value: float) -> int:
        """Shared by a modifier's rows, so that a value prints alike wherever it appears."""
        usual = self._usual_decimals.get((modifier, column))
        return decimals_for([value]) if usual is None else visible(value, usual)

    def number(self, modifier: str, column: str, value: float) -> str:
        return fixed(value, self.decimals(modifier, column, value))

    @cached_property
    def _usual_decimals(self) -> dict[tuple[str, str], int]:
        found = {}
        for name in self.modifiers:
            rows = self.shown(of(self.results, name), "w1")
            for column in ("w1", "iqr", "delta_max"):
                if rows[column].max() > 0:
                    found[name, column] = decimals_for(rows[column])
            if name in self.categorical:
                found[name, "w1"] = self.options.decimals
        return found

    @property
    def shows_every_pair(self) -> bool:
        return not self.many_regions and (self.reference is None or len(self.regions) == 2)

    def in_scope(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows if self.reference is None else rows[rows["region_1"] == self.reference]

    def shown(self, rows: pd.DataFrame, by: str) -> pd.DataFrame:
        """The pairs that the body of the report prints, in their order."""
        if self.reference is not None:
            return self.in_scope(rows).sort_values(by, kind="stable")
        return self.largest(rows, by, MOST_DISCREPANT) if self.many_regions else rows

    def largest(self, rows: pd.DataFrame, by: str, number: int = 1) -> pd.DataFrame:
        """Tiny regions come last: their noise would otherwise fill every list of extremes."""
        rows = self.in_scope(rows)
        return rows.iloc[np.lexsort([-rows[by], rows["too_small"], rows[by].isna()])[:number]]

    def farthest(self, measure: str) -> str:
        """The sentence that says which pair `largest` picked."""
        scope = "" if self.reference is None else f" include {self.reference} and"
        return (
            f"For each modifier, the pair with the largest {measure} among those that{scope} "
            "have an interval."
        )

    def selection(self, measure: str, file: str = "results.csv") -> str:
        """The sentence that says which pairs `shown` picked."""
        rest = f"{file} has every pair."
        if self.reference is not None:
            return f"{self.reference} against each other region, by increasing {measure}; {rest}"
        if self.many_regions:
            return (
                f"The {MOST_DISCREPANT} pairs with the largest {measure}, ranking last those with "
                f"a region under {self.bootstrap.min_region_size} patients; {rest}"
            )
        return ""

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """With regions as text, the reference region first, and the pair's name."""
        rows = table.copy()
        for column in ("region_1", "region_2"):
            rows[column] = rows[column].map(label_of).astype(object)
        turned = rows["region_2"] == self.reference
        for first, second in (("region_1", "region_2"), ("n_1", "n_2")):
            if first in rows:
                rows.loc[turned, [first, second]] = rows.loc[turned, [second, first]].to_numpy()
        if "smd" in rows:
            rows.loc[turned, "smd"] *= -1
        return rows.assign(pair=list(map(pair_name, rows["region_1"], rows["region_2"])))


def pair_name(first: str, second: str) -> str:
    """Long names each start a line, so that the eye can find where one ends."""
    space = "\n" if len(first + second) > LONG_PAIR else " "
    return f"{first}{space}vs {second}"


def of(rows: pd.DataFrame, modifier: str) -> pd.DataFrame:
    return rows[rows["modifier"] == modifier]


def same_pair(rows: pd.DataFrame, row: Any) -> pd.DataFrame:
    return rows[(rows["region_1"] == row.region_1) & (rows["region_2"] == row.region_2)]
