"""The one object that holds every number. The estimator, the report and a run all read it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from nabcd_report._common.cells import label_of
from nabcd_report._common.checks import by_modifier, slope_grid
from nabcd_report.analysis import evidence, results
from nabcd_report.analysis.grouping import (
    Grouping,
    dendrogram,
    group_regions,
    most_patients_if_lucky,
)
from nabcd_report.analysis.patients import Patients, split_patients
from nabcd_report.analysis.scores import Scores, score_pairs
from nabcd_report.analysis.settings import Settings, check_settings
from nabcd_report.analysis.worst_case import worst_case_table
from nabcd_report.errors import warn
from nabcd_report.stats.comparison import compare_all
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.linkage import Join
from nabcd_report.stats.sample import ROUNDING_ERROR


@dataclass(frozen=True, eq=False)
class Analysis:
    """Tables that need no resampling are built when first asked for, to keep a small fit quick."""

    patients: Patients
    settings: Settings
    results: pd.DataFrame
    scores: Scores
    grouping: Grouping
    given_grids: Mapping[str, list[float]] = field(default_factory=dict)

    @cached_property
    def pools(self) -> pd.DataFrame:
        regions = list(self.patients.regions.values())
        return pd.DataFrame({"region": regions, "pool": np.array(self.grouping.numbers)})

    @cached_property
    def worst_case(self) -> pd.DataFrame:
        return worst_case_table(self.results, self.scores, self.patients, self.settings)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return evidence.pairs_table(self.worst_case, self.scores, self.grouping)

    @cached_property
    def pool_summary(self) -> pd.DataFrame:
        return evidence.pool_summary(self.pairs, self.grouping, self.patients, self.settings)

    @cached_property
    def dendrogram(self) -> list[tuple[Join, float]]:
        return dendrogram(self.scores, self.patients, self.settings)

    @cached_property
    def anchors_pool_if_lucky(self) -> int:
        """Its patients if every borderline pair passed; 0 unless the pool was searched for."""
        if self.settings.anchor is None or self.settings.pools:
            return 0
        return most_patients_if_lucky(self.settings.anchor, self.scores, self.patients)

    def partners(self, region: str) -> pd.DataFrame:
        return evidence.partners_table(region, self.pairs, self.grouping, self.patients)

    def why_alone(self, region: str) -> str | None:
        """None if the region passes with some other."""
        partners = self.partners(region)
        if partners["passes"].any():
            return None
        nearest, pair = label_of(partners["region"].iloc[0]), self.pairs.loc[partners.index[0]]
        return evidence.why_alone(region, nearest, pair, self.patients, self.settings)

    @cached_property
    def baseline(self) -> pd.DataFrame:
        return results.baseline_table(self.patients, self.settings.bootstrap.quantile_method)

    @cached_property
    def categories(self) -> pd.DataFrame:
        return results.categories_table(self.patients)

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        return self.sensitivity_at(self.grids)

    @cached_property
    def grids(self) -> dict[str, list[float]]:
        """The grid of each modifier that has an L or a grid; it always holds the assumed L."""
        defaults, grids = results.default_grids(self.results), {}
        for name in self.patients.samples:
            grid = self.given_grids.get(name)
            if (assumed := self.settings.lipschitz.get(name)) is not None:
                grid = grid or defaults.get(name, [])
                if not np.isclose(grid, assumed, rtol=ROUNDING_ERROR, atol=0).any():
                    grid = sorted([*grid, assumed])
            if grid:
                grids[name] = grid
        return grids

    def with_grids(self, grids: object, option: str = "lipschitz_grids") -> Self:
        """The same analysis, with these values of L for its sensitivity table."""
        given = by_modifier(option, grids, self.patients.samples)
        checked = {name: slope_grid(name, grid) for name, grid in given.items()}
        # A new object would build every table afresh.
        return self if checked == self.given_grids else replace(self, given_grids=checked)

    def sensitivity_at(self, grids: Mapping[str, list[float]]) -> pd.DataFrame:
        return results.sensitivity_table(self.results, grids, self.settings)

    def w1_limit(self, modifier: str) -> float | None:
        """Margin / L: the W1 at which Δmax reaches the margin."""
        slope, margin = self.settings.lipschitz.get(modifier), self.settings.margin
        return margin / slope if slope and margin else None

    def distribution_functions(self, modifier: str, first: str, second: str) -> Pair:
        samples = self.patients.samples[modifier]
        return Pair.of(samples[first], samples[second], self.settings.bootstrap.quantile_method)


def analyse(frame: pd.DataFrame, params: Mapping[str, Any]) -> Analysis:
    """`params` are the estimator's, and the frame has one row a patient."""
    patients = split_patients(frame, params["region"], params["modifiers"], params["categorical"])
    settings = check_settings(params, list(patients.samples), list(patients.regions))
    comparisons = compare_all(patients.samples, settings.bootstrap, params["n_jobs"])
    columns = results.result_columns(comparisons, patients, settings)
    errors = results.monte_carlo_errors(comparisons, columns, settings)
    scores = score_pairs(columns, errors, patients, settings)
    if failed := sum(row.iqr == 0 or math.isnan(row.w1) for row in comparisons.values()):
        warn(
            f"The distance is undefined in {failed:,} of {len(comparisons):,} comparisons. "
            "The `note` column of the results says why."
        )
    pools = group_regions(scores, patients, settings)
    return Analysis(patients, settings, pd.DataFrame(columns, copy=False), scores, pools)
