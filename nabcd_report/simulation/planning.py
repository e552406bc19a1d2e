"""How many patients two regions need for a formal rule to be met."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common import checks
from nabcd_report._common.cells import numbers_of
from nabcd_report._common.choices import EffectScale, IntervalMethod, QuantileMethod
from nabcd_report.analysis import settings
from nabcd_report.analysis.scale_doubts import doubts_of_scale, warn_of_scale
from nabcd_report.errors import InputError
from nabcd_report.intake.oddities import warn_of_codes
from nabcd_report.simulation.populations import Population, check_pilot_size
from nabcd_report.simulation.replication import StudyCell, replicate
from nabcd_report.simulation.scenarios import Scenario, describe
from nabcd_report.simulation.study import LARGEST_N, with_error
from nabcd_report.simulation.true_distances import beyond_the_margin
from nabcd_report.stats.calibration import at_least_the_estimate, is_below
from nabcd_report.stats.sample import Sample

SMALLEST_N = 10  # as NABCD's min_region_size: below it there is no interval
FIRST_SIZES = (25, 50, 100, 200)
RESOLUTION = 0.03  # of n; a finer search would only chase Monte Carlo error
RULES = ("equivalent", "within_margin")


@dataclass(frozen=True, eq=False)
class Plan:
    """The answer of `plan`.

    Attributes
    ----------
    required : DataFrame
        One row per rule: its `truth` and `limit`, the smallest `n_1` and `n_2` that reach the
        target, the `power` and `noise_floor` there, and a `note` when no size does.
    power : DataFrame
        One row per size tried: `n_1`, `n_2`, the chance of meeting each rule with its Monte Carlo
        standard error, and the mean `noise_floor`.
    assumptions : dict
        The populations and the settings, and any `cautions` about them.
    """

    required: pd.DataFrame
    power: pd.DataFrame
    assumptions: dict[str, Any]


def plan(
    region_1: Any,
    region_2: Any,
    *,
    lipschitz: float | None = None,
    margin: float | None = None,
    threshold: float = 0.15,
    power: float = 0.8,
    allocation: float = 1.0,
    n: Iterable[int] = (),
    max_n: int = 2000,
    interval: IntervalMethod = "percentile",
    confidence_level: float = 0.95,
    quantile_method: QuantileMethod = "linear",
    n_replications: int = 1000,
    n_resamples: int = 500,
    random_state: int | None = 0,
    n_jobs: int | None = None,
    effect_scale: EffectScale | None = None,
) -> Plan:
    """Find the smallest regions that meet each formal rule with the target power.

    Trials are simulated and analysed as `NABCD` would. The size doubles until the target is
    reached, then bisection narrows it to within 3%. This is this project's extension of the method.

    Parameters
    ----------
    region_1, region_2 : SciPy distribution or array-like
        Each region's assumed distribution of one continuous modifier, or its pilot data. Pilot
        data are taken as the population, sampling noise included, which overstates the distance.
    lipschitz, margin : float, default=None
        Give both to plan for `within_margin` as well as for `equivalent`.
    power : float, default=0.8
        The target chance of meeting a rule.
    allocation : float, default=1.0
        Patients in region 2 for each patient in region 1.
    n : list of int
        Further sizes of region 1 to tabulate.
    max_n : int, default=2000
        The search stops when the larger region reaches this size.
    n_replications : int, default=1000
        Trials simulated at each size.
    threshold, interval, confidence_level, quantile_method, n_resamples, random_state, n_jobs
        As for `NABCD`.
    effect_scale : {"difference", "ratio"}, default=None
        As for `NABCD`. With "ratio", the margin is a factor, and the tables are on the log scale.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> found = plan(norm(50, 10), norm(60, 10), n_replications=20, n_resamples=50)
    >>> print(found.required.loc[0, "note"])
    No size will do: the true nABCD, 0.328, is not below the threshold of 0.15.
    """
    bootstrap = settings.check_bootstrap(
        interval, n_resamples, confidence_level, quantile_method, random_state
    )
    checks.probability("power", power)
    checks.positive("allocation", allocation)
    checks.check_replications(n_replications)
    checks.check_n_jobs(n_jobs)
    limits = {"equivalent": checks.positive("threshold", threshold)}
    if (lipschitz is None) != (margin is None):
        raise InputError(
            "Planning for Δmax needs both lipschitz and margin. Give both, or neither."
        )
    slope = np.nan if lipschitz is None else checks.slope("the modifier", lipschitz)
    scale = settings.check_scale(effect_scale)
    if (checked_margin := settings.check_margin(margin, scale)) is not None:
        limits["within_margin"] = checked_margin
    warn_of_scale(cautions := doubts_of_scale(checked_margin, scale))
    smallest = math.ceil(SMALLEST_N / min(allocation, 1))
    largest = int(checks.whole("max_n", max_n, SMALLEST_N, LARGEST_N) / max(allocation, 1))
    if largest < smallest:
        raise InputError(
            f"At an allocation of {allocation:g} and a max_n of {max_n}, the smaller region never "
            f"has {SMALLEST_N} patients. Raise max_n, or even out the allocation."
        )
    tabulated = {checks.whole("n", size, smallest, LARGEST_N) for size in n}
    tabulated |= {min(max(size, smallest), largest) for size in FIRST_SIZES}

    (first, text_1), (second, text_2) = _population(region_1, 1), _population(region_2, 2)
    scenario = Scenario("plan", first, second, f"{text_1} and {text_2}")
    exact = scenario.truth(1, allocation)
    truths = {"equivalent": exact.nabcd, "within_margin": slope * exact.w1}

    @cache
    def at(n_1: int) -> dict[str, float]:
        tabulated.add(n_1)
        cell = StudyCell(scenario, n_1, round(n_1 * allocation), bootstrap, (interval,))
        trials = replicate([cell], n_replications, n_jobs)[0][interval]
        uppers = (
            at_least_the_estimate(trials["nabcd_upper"], trials["nabcd"]),
            slope * at_least_the_estimate(trials["delta_max_upper"], trials["w1"]),
        )
        row = {"n_1": n_1, "n_2": cell.n_2, "noise_floor": trials["noise_floor"].mean()}
        for rule, upper in zip(RULES, uppers, strict=True):
            row |= with_error(rule, is_below(upper, limits[rule]) if rule in limits else np.nan)
        return row

    within_reach = [rule for rule in limits if is_below(truths[rule], limits[rule])]
    for rule in within_reach:
        _search(at, rule, power, smallest, largest)
    table = pd.DataFrame([at(size) for size in sorted(tabulated)])
    rows = []
    for rule, limit in limits.items():
        if rule in within_reach:
            answer = _requirement(table, rule, power)
        else:
            answer = {"note": _out_of_reach(rule, truths[rule], limit, scale)}
        rows.append({"rule": rule, "truth": truths[rule], "limit": limit} | answer)
    columns = ["rule", "truth", "limit", "n_1", "n_2", "power", "power_se", "noise_floor", "note"]
    required = pd.DataFrame(rows, columns=columns).astype({"n_1": "Int64", "n_2": "Int64"})
    assumptions = {
        "populations": scenario.description,
        "pilot": not (hasattr(region_1, "cdf") and hasattr(region_2, "cdf")),
        "w1": exact.w1,
        "iqr": exact.iqr,
        "lipschitz": lipschitz,
        "effect_scale": scale or "difference",
        "power": power,
        "allocation": allocation,
        "interval": interval,
        "confidence_level": confidence_level,
        "n_replications": n_replications,
        "n_resamples": n_resamples,
        "seed": bootstrap.seed,
        "cautions": list(cautions),
    }
    return Plan(required, table, assumptions)


def _search(
    at: Callable[[int], dict[str, float]], rule: str, target: float, smallest: int, largest: int
) -> None:
    """Try sizes until two that are close together lie on either side of the target."""
    low, high = smallest - 1, min(max(FIRST_SIZES[0], smallest), largest)
    while at(high)[rule] < target:
        if high == largest:
            return
        low, high = high, min(2 * high, largest)
    while high - low > max(1, RESOLUTION * high):
        middle = (low + high) // 2
        low, high = (middle, high) if at(middle)[rule] < target else (low, middle)


def _requirement(table: pd.DataFrame, rule: str, target: float) -> dict[str, Any]:
    # Simulated power does not rise smoothly, so a size counts only if no larger one falls short.
    enough = table[table[rule][::-1].cummin()[::-1] >= target]
    if enough.empty:
        last = table.iloc[-1]
        return {
            "note": f"The power is only {last[rule]:.2f} with {last['n_1']:,.0f} and "
            f"{last['n_2']:,.0f} patients. Raise max_n to search further."
        }
    found = enough.iloc[0]
    sizes = {name: found[name] for name in ("n_1", "n_2", "noise_floor")}
    return sizes | {"power": found[rule], "power_se": found[f"{rule}_se"]}


def _out_of_reach(rule: str, true: float, limit: float, scale: EffectScale | None) -> str:
    if np.isnan(true):
        return "No size will do: the pooled IQR is 0, so nABCD is undefined."
    if rule == "equivalent":
        reason = f"nABCD, {true:.3g}, is not below the threshold of {limit:g}"
    else:
        reason = f"Δmax, {beyond_the_margin(true, limit, scale)}"
    return f"No size will do: the true {reason}."


def _population(given: Any, number: int) -> tuple[Population, str]:
    if hasattr(given, "cdf"):
        population = Population.of(given)
        # Said back, since SciPy's second parameter is often a location where a scale is meant.
        lower, median, upper = population.quantile([0.25, 0.5, 0.75])
        return population, f"{describe(given)} (median {median:.4g}, IQR {upper - lower:.4g})"
    if np.ndim(given) != 1:
        raise InputError(
            f"region_{number} must be a SciPy distribution, such as scipy.stats.norm(50, 10), "
            "or one column of pilot data."
        )
    column = pd.Series(list(given), name=f"region_{number}")
    values = numbers_of(column, "Correct it, or make it missing.")
    warn_of_codes(f"The modifier of region {number}", values)
    pilot = Sample.of(values)
    check_pilot_size(pilot.n, f"for region {number}", "assume a distribution")
    return Population.empirical(pilot), f"pilot data of {pilot.n:,} patients"
