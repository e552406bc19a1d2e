"""The one object that holds every number. The estimator, the report and a run all read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from nabcd_report._common.checks import by_modifier, slope_grid
from nabcd_report.analysis import results, scores
from nabcd_report.analysis.patients import Patients, split_patients
from nabcd_report.analysis.settings import Settings, check_settings
from nabcd_report.errors import warn
from nabcd_report.stats.comparison import compare_all
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.sample import ROUNDING_ERROR


@dataclass(frozen=True, eq=False)
class Analysis:
    """Tables that need no resampling are built when first asked for, to keep a small fit quick."""

    patients: Patients
    settings: Settings
    results: pd.DataFrame
    pairs: Mapping[str, Any]  # the columns of `worst_case`
    pools: pd.DataFrame
    given_grids: Mapping[str, list[float]] = field(default_factory=dict)

    @cached_property
    def worst_case(self) -> pd.DataFrame:
        return pd.DataFrame(self.pairs)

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
        return replace(self, given_grids=checked)

    def sensitivity_at(self, grids: Mapping[str, list[float]]) -> pd.DataFrame:
        return results.sensitivity_table(self.results, grids, self.settings)

    def distribution_functions(self, modifier: str, first: str, second: str) -> Pair:
        samples = self.patients.samples[modifier]
        return Pair.of(samples[first], samples[second], self.settings.bootstrap.quantile_method)


def analyse(frame: pd.DataFrame, params: Mapping[str, Any]) -> Analysis:
    """`params` are the estimator's, and the frame has one row a patient."""
    patients = split_patients(frame, params["region"], params["modifiers"], params["categorical"])
    settings = check_settings(params, list(patients.samples))
    comparisons = compare_all(patients.samples, settings.bootstrap, params["n_jobs"])
    columns = results.result_columns(comparisons, patients, settings)
    pairs = scores.worst_case_columns(columns, patients, settings)
    if failed := sum(row.iqr == 0 or np.isnan(row.w1) for row in comparisons.values()):
        warn(
            f"The distance is undefined in {failed:,} of {len(comparisons):,} comparisons. "
            "The `note` column of the results says why."
        )
    pools = scores.pools_table(pairs["score"], patients)
    return Analysis(patients, settings, pd.DataFrame(columns, copy=False), pairs, pools)
