"""The simulation study: replications scored against the exact truth."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common import checks
from nabcd_report._common.choices import IntervalMethod, QuantileMethod
from nabcd_report.analysis import settings
from nabcd_report.errors import InputError
from nabcd_report.simulation.populations import Truth
from nabcd_report.simulation.replication import StudyCell, replicate
from nabcd_report.simulation.scenarios import CLINICAL, SYSTEMATIC, resolve
from nabcd_report.stats.calibration import BANDS, at_least_the_estimate, is_below

DETECTION_LIMIT = BANDS[1].start
LARGEST_N = 1_000_000


def simulate(
    scenarios: Any = (*SYSTEMATIC, *CLINICAL),
    *,
    n: int | Sequence[int | tuple[int, int]] = (50, 100, 200),
    n_replications: int = 1000,
    n_resamples: int = 2000,
    interval: IntervalMethod | Sequence[IntervalMethod] = "percentile",
    confidence_level: float = 0.95,
    quantile_method: QuantileMethod = "linear",
    threshold: float = 0.15,
    random_state: int | None = 0,
    n_jobs: int | None = None,
    checkpoint: str | Path | None = None,
) -> pd.DataFrame:
    """Draw many trials from known populations, analyse each, and score against the exact truth.

    Every replication has its own random stream, so the results do not depend on `n_jobs`, on the
    joblib backend, on an interruption, or on which other scenarios and sizes are in the study.

    Parameters
    ----------
    scenarios : str, pair of distributions, list of either, or dict
        A built-in name such as "S04", or two SciPy distributions. A dict names its pairs.
    n : int or list
        Patients a region. A pair within the list gives unequal sizes: ``[100, (30, 300)]``.
    n_replications : int, default=1000
        Trials for each scenario and size.
    interval : str or list of str, default="percentile"
        Several intervals are scored on the same resamples.
    n_resamples, confidence_level, quantile_method, threshold, random_state
        As for `NABCD`.
    n_jobs : int, default=None
        Workers for joblib; -1 means all.
    checkpoint : path, default=None
        A folder for finished work. The same call resumes from it.

    Returns
    -------
    DataFrame
        One row per scenario, size and interval. Each measure has its Monte Carlo standard error
        beside it, in a column that ends in "_se".

    Examples
    --------
    >>> study = simulate("S04", n=50, n_replications=20, n_resamples=100)
    >>> study[["scenario", "n", "truth"]].round(5)
      scenario   n    truth
    0      S04  50  0.17965
    """
    seed = settings.seed_from(random_state)
    bootstraps = [
        settings.check_bootstrap(each, n_resamples, confidence_level, quantile_method, seed)
        for each in dict.fromkeys([interval] if isinstance(interval, str) else interval)
    ]
    if not bootstraps:
        raise InputError("interval is empty. Give 'percentile', 'bca', 'robust' or several.")
    checks.check_replications(n_replications)
    checks.positive("threshold", threshold)
    checks.check_n_jobs(n_jobs)
    intervals = tuple(each.interval for each in bootstraps)
    cells = [
        StudyCell(scenario, n_1, n_2, bootstraps[0], intervals)
        for scenario in resolve(scenarios)
        for n_1, n_2 in _sizes(n)
    ]
    truths = [cell.scenario.truth(cell.n_1, cell.n_2) for cell in cells]
    replicated = replicate(cells, n_replications, n_jobs, Path(checkpoint) if checkpoint else None)
    return pd.DataFrame(
        {
            "scenario": cell.scenario.name,
            "n": cell.n_1,
            "n_2": cell.n_2,
            "interval": method,
            **_score(trials, exact, cell.scenario.categorical, threshold),
            **_score_as_published(
                trials, cell.scenario.published if cell.n_1 == cell.n_2 else np.nan
            ),
            "n_replications": n_replications,
            "n_resamples": n_resamples,
            "seed": seed,
            "description": cell.scenario.description,
        }
        for cell, exact, by_interval in zip(cells, truths, replicated, strict=True)
        for method, trials in by_interval.items()
    )


def with_error(name: str, values: Any) -> dict[str, float]:
    """The mean over replications, and its Monte Carlo standard error."""
    series = pd.Series(values, dtype=np.float64)
    return {name: series.mean(), f"{name}_se": series.sem()}


def _sizes(n: Any) -> list[tuple[int, int]]:
    sizes = []
    for size in n if isinstance(n, Iterable) else [n]:
        both = list(size) if isinstance(size, Iterable) else [size, size]
        if len(both) != 2:
            raise InputError(f"A size is one number or a pair such as (30, 300), not {size!r}.")
        n_1, n_2 = (checks.whole("n", each, 2, LARGEST_N) for each in both)
        sizes.append((n_1, n_2))
    if not sizes:
        raise InputError("n is empty. Give at least one size.")
    return list(dict.fromkeys(sizes))


def _score(
    trials: pd.DataFrame, exact: Truth, categorical: bool, threshold: float
) -> dict[str, float]:
    """A trial with no interval counts as one that neither covers, detects nor shows equivalence."""
    measure, true = ("w1", exact.w1) if categorical else ("nabcd", exact.nabcd)
    estimate, lower, upper = (trials[measure + end] for end in ("", "_lower", "_upper"))
    detected = np.nan if categorical else is_below(DETECTION_LIMIT, lower)
    equivalent = is_below(at_least_the_estimate(upper, estimate), threshold)
    return {
        "truth": true,
        "true_w1": exact.w1,
        "true_iqr": exact.iqr,
        **with_error("mean", estimate),
        "sd": estimate.std(),
        **with_error("bias", estimate - true),
        **_rmse("rmse", estimate - true),
        **with_error("coverage", _covers(trials, measure, true)),
        **with_error("delta_max_coverage", _covers(trials, "delta_max", exact.w1)),
        **with_error("width", upper - lower),
        **with_error("detection_power", detected),
        **with_error("type_i_error", detected if true <= DETECTION_LIMIT else np.nan),
        **with_error("equivalence_power", np.nan if categorical else equivalent),
        **with_error("above_noise_floor", is_below(trials["noise_floor"], estimate)),
        **with_error("smd", trials["smd"]),
        "smd_sd": trials["smd"].std(),
        "n_undefined": int((lower.isna() | upper.isna()).sum()),
    }


def _score_as_published(trials: pd.DataFrame, published: float) -> dict[str, float]:
    """Against the manuscript's "true" value, only to show that its tables reproduce."""
    return {
        "published_truth": published,
        **with_error("published_bias", trials["nabcd"] - published),
        **_rmse("published_rmse", trials["nabcd"] - published),
        **with_error("published_coverage", _covers(trials, "nabcd", published)),
    }


def _covers(trials: pd.DataFrame, measure: str, true: float) -> Any:
    if np.isnan(true):
        return np.nan
    lower, upper = trials[f"{measure}_lower"], trials[f"{measure}_upper"]
    return lower.notna() & upper.notna() & ~is_below(true, lower) & ~is_below(upper, true)


def _rmse(name: str, errors: pd.Series) -> dict[str, float]:
    mean_square, standard_error = with_error(name, errors**2).values()
    rmse = mean_square**0.5
    return {name: rmse, f"{name}_se": standard_error / (2 * rmse) if rmse else 0.0}  # delta method
