"""The fit against its peers, interleaved in one run. Only the last figure uses two threads.

Usage: python benchmarks/bootstrap.py [ist.csv]
"""

import sys
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
import ot
import pandas as pd
from measure import cost_of, seconds, show
from scipy import stats
from threadpoolctl import threadpool_limits

from nabcd_report import NABCD
from nabcd_report.analysis.strict_rule import with_strict_limits
from nabcd_report.estimator import analysis_of
from nabcd_report.stats.comparison import Bootstrap, compare_all
from nabcd_report.stats.sample import Floats, Sample

RESAMPLES = 2000
ROUNDS = 9
SAMPLED_PAIRS = 60
MODIFIERS = ["AGE", "RSBP", "RDELAY"]


def with_scipy(x: Floats, y: Floats) -> object:
    def statistic(a: Floats, b: Floats) -> float:
        lower, upper = np.percentile(np.concatenate([a, b]), [25, 75])
        return float(stats.wasserstein_distance(a, b) / (2 * (upper - lower)))

    return stats.bootstrap(
        (x, y), statistic, n_resamples=RESAMPLES, method="percentile", vectorized=False, rng=0
    )


def drawn(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Every resample at once, one to a row, and twice their pooled IQR."""
    rng = np.random.default_rng(0)
    a, b = (rng.choice(each, (RESAMPLES, len(each))) for each in (x, y))
    lower, upper = np.percentile(np.hstack([a, b]), [25, 75], axis=1)
    return a, b, 2 * (upper - lower)


def with_pot(x: Floats, y: Floats) -> object:
    a, b, scale = drawn(x, y)
    return np.percentile(ot.wasserstein_1d(a.T, b.T) / scale, [2.5, 97.5])


def with_a_sort(x: Floats, y: Floats) -> object:
    """For equal sizes only, where W1 is the mean gap between order statistics."""
    a, b, scale = drawn(x, y)
    return np.percentile(abs(np.sort(a) - np.sort(b)).mean(axis=1) / scale, [2.5, 97.5])


def one_pair(n: int) -> None:
    rng = np.random.default_rng(0)
    x, y = rng.normal(50, 10, n), rng.normal(55, 10, n)
    patients = pd.DataFrame({"R": np.repeat(["A", "B"], n), "X": np.concatenate([x, y])})
    settings = Bootstrap("percentile", RESAMPLES, 0.95, "linear", 10, 0)
    peers = {"SciPy": with_scipy, "POT": with_pot, "a NumPy sort": with_a_sort}
    ours: dict[str, Callable[[], object]] = {
        "the bootstrap": lambda: compare_all(
            {"X": {"A": Sample.of(x), "B": Sample.of(y)}}, settings, None
        ),
        "NABCD.fit": lambda: NABCD("R").fit(patients),
    }
    # Interleaved, so that a change in the machine's load falls on both sides of each ratio.
    rounds = [
        {name: seconds(partial(peer, x, y)) for name, peer in peers.items()}
        | {name: seconds(work, 10) for name, work in ours.items()}
        for _ in range(ROUNDS)
    ]
    for name in ours:
        ratios = (f"{median(r[peer] / r[name] for r in rounds):.1f} times {peer}" for peer in peers)
        took = 1000 * median(each[name] for each in rounds)
        show(f"One pair of {n:,}, {name}", f"{took:.1f} ms; {', '.join(ratios)}")


def two_threads() -> None:
    values = np.random.default_rng(0).normal(size=200_000)
    patients = pd.DataFrame({"R": np.arange(len(values)) % 10, "X": values})
    rounds = [
        [seconds(partial(NABCD("R", n_jobs=jobs).fit, patients)) for jobs in (1, 2)]
        for _ in range(3)
    ]
    ratio = median(one / two for one, two in rounds)
    measured = f"{median(two for _, two in rounds):.1f} s, {ratio:.2f} times one thread"
    show("200,000 distinct values in ten regions, n_jobs=2", measured)


def stroke_trial(file: str) -> None:
    patients = pd.read_csv(file, usecols=["COUNTRY", *MODIFIERS])
    model = NABCD("COUNTRY", MODIFIERS)
    resampled = model.fit(patients).results_.dropna(
        subset="w1_upper"
    )  # SciPy is spared tiny regions too
    by_country = dict(list(patients.groupby("COUNTRY")))

    def peer(row: tuple[str, str, str]) -> float:
        x, y = (by_country[country][row[0]].to_numpy(float) for country in row[1:])
        return seconds(lambda: with_scipy(x, y))

    sampled = list(
        resampled.sample(SAMPLED_PAIRS, random_state=0).iloc[:, :3].itertuples(index=False)
    )
    rounds = [
        (
            np.mean([*map(peer, sampled[i::6])]) * len(resampled),
            seconds(lambda: model.fit(patients)),
        )
        for i in range(6)
    ]
    theirs, ours = np.mean(rounds, axis=0)
    show(f"Stroke trial, SciPy (from {SAMPLED_PAIRS} of {len(resampled):,})", f"{theirs:.0f} s")
    ratio = theirs / ours
    show("Stroke trial, NABCD.fit", f"{ours:.2f} s, {ratio:.0f} times faster")


def strict_columns(file: str) -> None:
    """The stroke example's fit, and the part of it that gives the strict limits at both levels."""
    categorical = ["SEX", "RCONSC"]
    patients = pd.read_csv(file, usecols=["COUNTRY", *MODIFIERS, *categorical])
    slopes = dict(zip([*MODIFIERS, *categorical], [0.1, 0.04, 0.08, 1, 3], strict=True))
    model = NABCD("COUNTRY", list(slopes), categorical=categorical, lipschitz=slopes, margin=1)
    shares = []
    for _ in range(ROUNDS):
        whole = seconds(lambda: model.fit(patients))
        analysis = analysis_of(model)
        part = seconds(
            partial(with_strict_limits, analysis.results, analysis.patients, analysis.settings)
        )
        shares.append(part / (whole - part))
    added = median(shares)
    show(
        "Stroke example, what the strict limits add to a fit", f"{added:.1%}", "15%", added <= 0.15
    )


def many_categories() -> None:
    rng = np.random.default_rng(0)
    patients = pd.DataFrame({"R": np.arange(72_000) % 36, "X": rng.integers(100, size=72_000)})
    model = NABCD("R", categorical=["X"], lipschitz={"X": 1}, margin=1, pool_on="strict")
    took = seconds(lambda: model.fit(patients))
    show("100 categories in 36 regions of 2,000, NABCD.fit", f"{took:.1f} s")


def stroke_memory(file: str) -> None:
    fit = f"import nabcd_report as n; n.NABCD('COUNTRY', {MODIFIERS}).fit(n.read_table({file!r}))"
    memory = cost_of("-c", fit).megabytes
    show("Stroke trial, a process that reads and fits", f"{memory:.0f} MB", "500 MB", memory < 500)


if __name__ == "__main__":
    if len(sys.argv) > 1:  # first, since a child starts from its parent's peak
        stroke_memory(sys.argv[1])
    with threadpool_limits(1):
        one_pair(200)
        one_pair(2000)
        if len(sys.argv) > 1:
            stroke_trial(sys.argv[1])
            strict_columns(sys.argv[1])
        many_categories()
        two_threads()
