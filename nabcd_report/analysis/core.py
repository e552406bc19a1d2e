"""The one object that holds every number. The estimator, the report and a run all read it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from nabcd_report._common.cells import label_of
from nabcd_report._common.checks import by_modifier, slope_grid
from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis import evidence, results
from nabcd_report.analysis.decision import FACTORS, Decision, decide, pool_sensitivity_table, varied
from nabcd_report.analysis.grouping import Grouping, dendrogram, most_patients_if_lucky
from nabcd_report.analysis.measures import Measures, by_modifier_and_pair
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.scores import (
    Scores,
    deciding_columns,
    measure_for,
    modifier_scores,
    score_pairs,
    scored_modifiers,
)
from nabcd_report.analysis.settings import Settings, check_settings
from nabcd_report.analysis.strict_rule import n_tests, note_missing_limits, with_strict_limits
from nabcd_report.analysis.worst_case import worst_case_table
from nabcd_report.errors import quoted, warn
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.comparison import Comparison, Key, compare_all
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.linkage import Join
from nabcd_report.stats.sample import ROUNDING_ERROR, Floats


@dataclass(frozen=True, eq=False)
class Analysis:
    """Every number of one fit.

    Tables that need no resampling are built when first asked for, to keep a small fit quick.
    """

    patients: Patients
    settings: Settings
    results: pd.DataFrame
    measures: Measures  # with the strict limits at the run's level
    scores: Scores
    grouping: Grouping
    given_grids: Mapping[str, list[float]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Drop the cached tables of a pickle, since an earlier release's may lack a column."""
        for name, value in state.items():
            if not isinstance(getattr(Analysis, name, None), cached_property):
                self.__dict__[name] = value

    @cached_property
    def pools(self) -> pd.DataFrame:
        regions = list(self.patients.regions.values())
        return pd.DataFrame({"region": regions, "pool": np.array(self.grouping.numbers)})

    @cached_property
    def strict_scores(self) -> Scores:
        return score_pairs(self.measures, replace(self.settings, pool_on="strict"))

    @cached_property
    def own_rule_scores(self) -> Scores:
        """The scores under the manuscript's rules: each modifier singly, by its upper limit."""
        return score_pairs(self.measures, self._under_own_rule)

    @cached_property
    def own_rule_decision(self) -> Decision:
        return decide(self.measures, self.patients, self._under_own_rule)

    @property
    def _under_own_rule(self) -> Settings:
        return replace(self.settings, pool_on="upper", combine="max")

    @cached_property
    def n_tests(self) -> int:
        return n_tests(self.measures, self.settings)

    @cached_property
    def worst_case(self) -> pd.DataFrame:
        table = worst_case_table(self.results, self.scores, self.patients, self.settings)
        return table.assign(strict_score=self.strict_scores.score, passes=self.scores.verdicts)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        table = evidence.pairs_table(self.worst_case, self.scores, self.grouping)
        slopes = by_modifier_and_pair(self.results["lipschitz"], len(self.measures.modifiers))
        limits = slopes * measure_for(self.settings.pool_on, self.measures).w1
        calibrated = [name in self.settings.lipschitz for name in self.measures.modifiers]
        return table.assign(
            sum_of_limits=limits[calibrated].sum(axis=0) if any(calibrated) else np.nan,
            decided_by=[self.deciding_modifier(pair) for pair in range(len(table))],
            passes_own_rule=self.own_rule_scores.verdicts,
        )

    @cached_property
    def decision(self) -> Decision:
        return Decision(self.scores, self.grouping)

    @cached_property
    def pool_summary(self) -> pd.DataFrame:
        strict = Decision(self.strict_scores, self.grouping)
        return evidence.pool_summary(
            self.pairs, self.decision, strict, self.patients, self.settings
        )

    @property
    def rules(self) -> list[PoolOn]:
        """The run's own, then the strict one if that is another."""
        if self.settings.is_strict:
            return ["strict"]
        return [self.settings.pool_on, "strict"]

    @property
    def has_second_rule(self) -> bool:
        return len(self.rules) > 1

    def decision_at(self, factor: float, rule: PoolOn) -> Decision:
        """What a refit would decide under this rule, with every L multiplied by the factor."""
        if (factor, rule) not in self._decisions:
            settings = varied(self.settings, factor, rule)
            self._decisions[factor, rule] = decide(self.measures, self.patients, settings)
        return self._decisions[factor, rule]

    @cached_property
    def _decisions(self) -> dict[tuple[float, PoolOn], Decision]:
        return {(1, self.settings.pool_on): self.decision}

    def pool_sensitivity(self, factors: Iterable[float] = FACTORS) -> pd.DataFrame:
        decisions = {
            (factor, rule): self.decision_at(factor, rule)
            for factor in factors
            for rule in self.rules
        }
        return pool_sensitivity_table(decisions, self.patients, self.settings)

    def searches_stopped(self, factors: Iterable[float] = FACTORS) -> list[float]:
        """The factors at which the search for the anchor's pool could not rule out a larger one."""
        return [
            factor
            for factor in factors
            if not all(self.decision_at(factor, rule).grouping.is_largest for rule in self.rules)
        ]

    @cached_property
    def dendrogram(self) -> list[tuple[Join, float]]:
        return dendrogram(self.scores, list(self.patients.regions), self.settings)

    @cached_property
    def anchors_pool_if_lucky(self) -> int:
        """Count the pool's patients if every borderline pair passed; 0 if there was no search."""
        if self.settings.anchor is None or self.settings.pools:
            return 0
        return most_patients_if_lucky(self.settings.anchor, self.scores, self.patients.sizes)

    def partners(self, region: str) -> pd.DataFrame:
        return evidence.partners_table(region, self.pairs, self.grouping, self.patients)

    def regions_of(self, pair: int) -> list[str]:
        return [label_of(self.results[side].iloc[pair]) for side in ("region_1", "region_2")]

    @cached_property
    def modifier_scores(self) -> Floats:
        return modifier_scores(self.measures, self.settings)

    def deciding_modifier(self, pair: int) -> str:
        """What sets a pair's score, or fails a pair that has none; empty if nothing does."""
        if np.isfinite(self.scores.score[pair]):
            return str(self.scores.modifier[pair])
        if not self.scores.fails[pair]:
            return ""
        known = np.nan_to_num(self.modifier_scores[:, pair], posinf=-np.inf)
        if is_below(known, 1).all():  # so it is the sum that fails, and its largest term is named
            summed = [name in self.settings.lipschitz for name in self.measures.modifiers]
            known = np.where(summed, known, -np.inf)
        return self.measures.modifiers[known.argmax()]

    @cached_property
    def results_by_slope(self) -> pd.DataFrame:
        """The results with `w1_limit`, the rule's Δmax at an L of 1, which serves every other L."""
        limits = measure_for(self.settings.pool_on, self.measures).w1
        is_large_enough = self.measures.smallest >= self.settings.bootstrap.min_region_size
        return self.results.assign(w1_limit=np.where(is_large_enough, limits, np.nan).ravel())

    @property
    def scored(self) -> list[str]:
        """The modifiers that take part in pooling."""
        return scored_modifiers(self.measures.modifiers, self.measures.categorical, self.settings)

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
        return results.sensitivity_table(self.results_by_slope, grids, self.settings)

    def w1_at_margin(self, modifier: str) -> float | None:
        """Margin / L: the W1 at which Δmax reaches the margin."""
        slope, margin = self.settings.lipschitz.get(modifier), self.settings.margin
        return margin / slope if slope and margin else None

    def distribution_functions(self, modifier: str, first: str, second: str) -> Pair:
        samples = self.patients.samples[modifier]
        return Pair.of(samples[first], samples[second], self.settings.bootstrap.quantile_method)


def analyse(patients: Patients, params: Mapping[str, Any]) -> Analysis:
    """Check the estimator's parameters, and compare the regions under them."""
    settings = check_settings(
        params, list(patients.samples), list(patients.regions), patients.region_codes
    )
    return analyse_under(settings, patients, params["n_jobs"])


def analyse_under(settings: Settings, patients: Patients, n_jobs: int | None) -> Analysis:
    comparisons = compare_all(patients.samples, settings.bootstrap, n_jobs)
    _warn_of_undefined(comparisons)
    columns = results.result_columns(comparisons, patients, settings)
    errors = results.monte_carlo_errors(comparisons)
    columns["w1_strict"], measures = with_strict_limits(columns | errors, patients, settings)
    table = pd.DataFrame(columns | deciding_columns(measures, settings), copy=False)
    if settings.is_strict:
        note_missing_limits(table, measures, settings)
    decision = decide(measures, patients, settings)
    return Analysis(patients, settings, table, measures, decision.scores, decision.grouping)


def _warn_of_undefined(comparisons: Mapping[Key, Comparison]) -> None:
    of_all = f"of {len(comparisons):,} comparisons"
    if flat := [key[0] for key, row in comparisons.items() if row.iqr == 0]:
        warn(
            f"nABCD is undefined in {len(flat):,} {of_all}, because the pooled IQR of "
            f"{quoted(dict.fromkeys(flat))} is 0. W1 and Δmax do not need the IQR."
        )
    if empty := sum(math.isnan(row.w1) for row in comparisons.values()):
        warn(
            f"The distance is undefined in {empty:,} {of_all}. The `note` column of the results "
            "says why."
        )
