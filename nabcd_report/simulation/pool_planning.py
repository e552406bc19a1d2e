"""Each pool's chance of passing at the planned sizes, and the sizes that reach a target."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nabcd_report._common import checks
from nabcd_report._common.frames import is_frame, to_pandas
from nabcd_report._common.progress import progress
from nabcd_report.analysis.scale_doubts import doubts_of_settings, warn_of_scale
from nabcd_report.analysis.scores import scored_modifiers
from nabcd_report.errors import InputError
from nabcd_report.simulation.design import Design, make_design
from nabcd_report.simulation.size_search import (
    Point,
    Simulator,
    Sizes,
    smallest_enough,
    standard_error,
)
from nabcd_report.simulation.study import LARGEST_N
from nabcd_report.simulation.trials import TrialResults
from nabcd_report.simulation.true_distances import true_distances, why_no_size

if TYPE_CHECKING:
    from nabcd_report.estimator import NABCD

LARGEST_FACTOR = 32  # on the planned sizes; no team would go further
ALL_REGIONS = "All regions"
WHAT_LIMITS = ["region_1", "region_2", "modifier", "failure_rate", "true_score"]
OF_A_POOL = ["name", "regions", "n_patients", "power", "power_se", *WHAT_LIMITS]
OF_A_POOL += ["size_factor", "sizes", "power_there", "note"]
OF_A_PARTNER = ["name", "n_patients", "power", "power_se", "in_pool", "in_pool_se", *WHAT_LIMITS]
OF_A_PARTNER += ["anchor_n", "power_there", "note"]


@dataclass(frozen=True, eq=False)
class PoolPlan:
    """The answer of `plan_pools`.

    Attributes
    ----------
    power : DataFrame
        One row per pool: its `power`, the pair and modifier that fail most often, and the
        `size_factor` that reaches the target, or a `note` on why none does. With an anchor, one row
        per other region, with its chance of being `in_pool` and the `anchor_n` that is needed.
    by_size : DataFrame
        The power at every size that the search tried.
    distances : DataFrame
        The assumed populations' true W1, nABCD and Δmax, by modifier and pair.
    """

    power: pd.DataFrame
    by_size: pd.DataFrame
    distances: pd.DataFrame


@dataclass(frozen=True, eq=False)
class PlanInFull(PoolPlan):
    """Internal: with all that its document must state."""

    design: Design
    target: float
    n_trials: int


def plan_pools(
    model: "NABCD",
    planned: Mapping[Any, Mapping[str, Any]],
    pilot: Any = None,
    *,
    power: float = 0.8,
    max_n: int | None = None,
    n_replications: int = 1000,
    n_jobs: int | None = -1,
) -> PoolPlan:
    """Find each pool's chance of passing, before the trial has any patients.

    Trials are simulated at the planned sizes and decided as `model.fit` would decide them. This is
    this project's extension of the method.

    Parameters
    ----------
    model : NABCD
        The estimator for the final analysis, with its `modifiers`, slopes, margin, rule, and pools
        or anchor. With neither, all the regions are taken as one pool. It need not be fitted.
    planned : dict
        By region: its size `n`, optionally a `source`, and each modifier as ``{"mean": 62, "sd":
        10}``, ``{"median": 58, "q1": 50, "q3": 69}`` or shares such as ``{"F": 0.4, "M": 0.6}``.
        For a long upper tail, add ``"shape": "lognormal"`` to either of the first two.
    pilot : DataFrame, default=None
        One row a patient. A region's rows are its population for each modifier with no summary.
    power : float, default=0.8
        The target chance of passing.
    max_n : int, default=None
        The largest region to try. The search never goes beyond 32 times the planned sizes.
    n_replications : int, default=1000
        Trials simulated at each size.
    n_jobs : int, default=-1
        Worker processes; -1 means every core. The results do not depend on it.

    Examples
    --------
    >>> from nabcd_report import NABCD
    >>> model = NABCD(modifiers=["AGE"], lipschitz={"AGE": 0.1}, margin=0.4, pool_on="strict")
    >>> planned = {
    ...     "Japan": {"n": 60, "AGE": {"mean": 65, "sd": 10}},
    ...     "US": {"n": 300, "AGE": {"mean": 59, "sd": 10}},
    ... }
    >>> print(plan_pools(model, planned, n_replications=20, n_jobs=1).power.loc[0, "note"])
    No size will do: for Japan and US, the true Δmax of AGE, 0.6, is not below the margin of 0.4.
    """
    if not hasattr(model, "get_params"):
        raise InputError("Give the NABCD estimator of the final analysis as the first argument.")
    if pilot is not None and not is_frame(pilot):
        raise InputError("pilot must be a DataFrame with one row a patient.")
    design = make_design(model.get_params(), planned, None if pilot is None else to_pandas(pilot))
    warn_of_scale(doubts_of_settings(design.settings))
    found = plan_design(design, power, max_n, n_replications, n_jobs)
    return PoolPlan(found.power, found.by_size, found.distances)


def plan_design(
    design: Design, target: float, max_n: int | None, n_trials: int, n_jobs: int | None
) -> PlanInFull:
    """Internal: the command line comes here without loading scikit-learn."""
    settings = design.settings
    checks.probability("power", target)
    checks.check_replications(n_trials)
    checks.check_n_jobs(n_jobs)
    largest = LARGEST_N if max_n is None else checks.whole("max_n", max_n, 2, LARGEST_N)
    if not scored_modifiers(design.modifiers, design.categories, settings):
        raise InputError(
            "No modifier takes part in pooling, since a categorical one needs an L and a margin. "
            "Give both."
        )
    distances = true_distances(design)
    pools = pools_of(design)
    with progress("Planning", len(pools) or len(design.regions)) as advance:
        planner = _Planner(Simulator(design, target, n_trials, n_jobs, advance), distances, largest)
        if pools:
            rows = [planner.pool(name, members) for name, members in pools.items()]
            table = pd.DataFrame(rows, columns=OF_A_POOL)
        else:
            table = pd.DataFrame(planner.partners(str(settings.anchor)), columns=OF_A_PARTNER)
            table = table.astype({"anchor_n": "Int64"})
    step = "size_factor" if pools else "anchor_n"
    by_size = pd.DataFrame(planner.tried, columns=["name", step, "sizes", "power", "power_se"])
    return PlanInFull(table, by_size, distances, design, target, n_trials)


def pools_of(design: Design) -> Mapping[str, list[str]]:
    """Empty if the question is who can be pooled with the anchor."""
    if design.settings.pools:
        return design.settings.pools
    return {} if design.settings.anchor is not None else {ALL_REGIONS: list(design.regions)}


@dataclass(frozen=True)
class _SizeSearch:
    planned: Point
    points: list[Point]
    enough: Point | None
    why_none: str | None

    @property
    def columns(self) -> dict[str, Any]:
        return {
            "power": self.planned.power,
            "power_se": self.planned.power_se,
            "power_there": self.enough.power if self.enough else np.nan,
            "note": self.why_none or np.nan,
        }


@dataclass
class _Planner:
    simulator: Simulator
    distances: pd.DataFrame
    largest_n: int
    tried: list[tuple[Any, ...]] = field(default_factory=list)  # the rows of `by_size`

    def pool(self, name: str, members: list[str]) -> dict[str, Any]:
        design = self.simulator.design
        sizes = {region: n for region, n in design.sizes.items() if region in members}
        row: dict[str, Any] = {
            "name": name,
            "regions": "; ".join(sizes),
            "n_patients": sum(sizes.values()),
        }
        if len(sizes) == 1:
            return row | {"note": "It holds one region, so there is no pair to assess."}

        def sizes_at(percent: int) -> Sizes:
            return {region: math.ceil(n * percent / 100) for region, n in sizes.items()}

        n_tests = 1 if design.settings.pools else None
        results = self.simulator.results(sizes, range(self.simulator.n_trials), n_tests)
        planned = Point(100, sizes, results.all_pass.mean(), len(results.all_pass))
        first = math.ceil(100 * design.settings.bootstrap.min_region_size / min(sizes.values()))
        last = min(100 * LARGEST_FACTOR, 100 * self.largest_n // max(sizes.values()))
        search = self._search(planned, sizes_at, range(first, max(last, 100) + 1), n_tests)
        for point in search.points:
            self.tried.append((name, point.step / 100, *_described(point)))
        if search.enough:
            row |= {"size_factor": search.enough.step / 100, "sizes": _described(search.enough)[0]}
        pairs = list(combinations(sizes, 2))
        return row | search.columns | self._what_limits(results, pairs, range(len(pairs)))

    def partners(self, anchor: str) -> list[dict[str, Any]]:
        sizes, n_trials = self.simulator.design.sizes, self.simulator.n_trials
        results = self.simulator.results(sizes, range(n_trials), None)
        return [self._partner(anchor, region, results) for region in sizes if region != anchor]

    def _partner(self, anchor: str, region: str, results: TrialResults) -> dict[str, Any]:
        design = self.simulator.design
        pairs = list(combinations(design.sizes, 2))
        (position,) = (i for i, pair in enumerate(pairs) if set(pair) == {anchor, region})
        sizes = {each: design.sizes[each] for each in pairs[position]}
        passes = results.passes[:, position]
        planned = Point(sizes[anchor], sizes, passes.mean(), len(passes))
        last = max(sizes[anchor], min(LARGEST_FACTOR * sizes[anchor], self.largest_n))
        steps = range(design.settings.bootstrap.min_region_size, last + 1)
        # The pair is drawn alone, at the level that it would have among all the regions.
        n_tests = int(results.n_tests.max())
        search = self._search(planned, lambda n: sizes | {anchor: n}, steps, n_tests)
        for point in search.points:
            self.tried.append((region, point.step, *_described(point)))
        in_pool = results.in_anchors_pool[:, list(design.sizes).index(region)].mean()
        row = {
            "name": region,
            "n_patients": sizes[region],
            "in_pool": in_pool,
            "in_pool_se": standard_error(in_pool, len(passes)),
            "anchor_n": search.enough.step if search.enough else None,
        }
        return row | search.columns | self._what_limits(results, pairs, [position])

    def _search(
        self, planned: Point, sizes_at: Callable[[int], Sizes], steps: range, n_tests: int | None
    ) -> _SizeSearch:
        if reason := why_no_size(self.simulator.design, self.distances, list(planned.sizes)):
            return _SizeSearch(planned, [planned], None, reason)
        points = self.simulator.search(planned, sizes_at, steps, n_tests)
        if enough := smallest_enough(points, self.simulator.target):
            return _SizeSearch(planned, points, enough, None)
        sizes, _, _ = _described(points[-1])
        note = f"At the largest sizes tried ({sizes}), the power is only {points[-1].power:.0%}."
        return _SizeSearch(planned, points, None, note)

    def _what_limits(
        self, results: TrialResults, pairs: list[tuple[str, str]], positions: Sequence[int]
    ) -> dict[str, Any]:
        """The pair and modifier that fail most often, and the worst pair's true score."""
        chosen = [pairs[position] for position in positions]
        scores = self.distances.groupby(["region_1", "region_2"])["pair_score"].first()
        found: dict[str, Any] = {"true_score": scores[chosen].max()}
        rates = results.to_blame[:, :, list(positions)].mean(axis=0)
        if rates.any():
            modifier, pair = np.unravel_index(rates.argmax(), rates.shape)
            found["region_1"], found["region_2"] = chosen[pair]
            found["modifier"] = self.simulator.design.modifiers[modifier]
            found["failure_rate"] = rates.max()
        return found


def _described(point: Point) -> tuple[str, float, float]:
    sizes = "; ".join(f"{region}: {n}" for region, n in point.sizes.items())
    return sizes, point.power, point.power_se
