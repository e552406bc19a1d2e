"""The bootstrap against scipy.stats.bootstrap, in one run and on one thread.

Usage: python benchmarks/bootstrap.py [ist.csv]
"""

import sys
import time
from collections.abc import Callable
from statistics import median

import numpy as np
import pandas as pd
from measure import cost_of, show
from scipy import stats
from threadpoolctl import threadpool_limits

from nabcd_report import NABCD
from nabcd_report.stats.comparison import Bootstrap, compare_all
from nabcd_report.stats.sample import Floats, Sample

RESAMPLES = 2000
ROUNDS = 9
SAMPLED_PAIRS = 60
MODIFIERS = ["AGE", "RSBP", "RDELAY"]


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - start) / repeats


def with_scipy(x: Floats, y: Floats) -> object:
    def statistic(a: Floats, b: Floats) -> float:
        lower, upper = np.percentile(np.concatenate([a, b]), [25, 75])
        return float(stats.wasserstein_distance(a, b) / (2 * (upper - lower)))

    return stats.bootstrap(
        (x, y), statistic, n_resamples=RESAMPLES, method="percentile", vectorized=False, rng=0
    )


def one_pair(n: int) -> None:
    rng = np.random.default_rng(0)
    x, y = rng.normal(50, 10, n), rng.normal(55, 10, n)
    patients = pd.DataFrame({"R": np.repeat(["A", "B"], n), "X": np.concatenate([x, y])})
    settings = Bootstrap("percentile", RESAMPLES, 0.95, "linear", 10, 0)
    ours: dict[str, Callable[[], object]] = {
        "NABCD.fit": lambda: NABCD("R").fit(patients),
        "the bootstrap alone": lambda: compare_all(
            {"X": {"A": Sample.of(x), "B": Sample.of(y)}}, settings, None
        ),
    }
    # Interleaved, so that a change in the machine's load falls on both sides of each ratio.
    rounds = [
        (
            seconds(lambda: with_scipy(x, y)),
            {name: seconds(work, 20) for name, work in ours.items()},
        )
        for _ in range(ROUNDS)
    ]
    show(f"One pair of {n:,}, SciPy", f"{1000 * median(peer for peer, _ in rounds):.0f} ms")
    for name in ours:
        ratio = median(peer / own[name] for peer, own in rounds)
        measured = (
            f"{1000 * median(own[name] for _, own in rounds):.1f} ms, {ratio:.0f} times faster"
        )
        show(f"One pair of {n:,}, {name}", measured, "25" if n == 200 else "", ratio >= 25)


def stroke_trial(file: str) -> None:
    patients = pd.read_csv(file, usecols=["COUNTRY", *MODIFIERS])
    model = NABCD("COUNTRY", MODIFIERS)
    ours = median(seconds(lambda: model.fit(patients)) for _ in range(5))
    resampled = model.results_.dropna(subset="w1_upper")  # SciPy is spared the tiny regions too
    by_country = dict(list(patients.groupby("COUNTRY")))

    def peer(row: tuple[str, str, str]) -> float:
        x, y = (by_country[country][row[0]].to_numpy(float) for country in row[1:])
        return seconds(lambda: with_scipy(x, y))

    sampled = resampled.sample(SAMPLED_PAIRS, random_state=0).iloc[:, :3].itertuples(index=False)
    theirs = np.mean([peer(row) for row in sampled]) * len(resampled)
    show(f"Stroke trial, SciPy (from {SAMPLED_PAIRS} of {len(resampled):,})", f"{theirs:.0f} s")
    ratio = theirs / ours
    show("Stroke trial, NABCD.fit", f"{ours:.2f} s, {ratio:.0f} times faster", "250", ratio >= 250)
    fit = f"import nabcd_report as n; n.NABCD('COUNTRY', {MODIFIERS}).fit(n.read_table({file!r}))"
    memory = cost_of("-c", fit).megabytes
    show("Stroke trial, a process that reads and fits", f"{memory:.0f} MB", "500 MB", memory < 500)


if __name__ == "__main__":
    with threadpool_limits(1):
        one_pair(200)
        one_pair(2000)
        if len(sys.argv) > 1:
            stroke_trial(sys.argv[1])
