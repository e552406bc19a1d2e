"""How often a pool holds a pair whose true Δmax is at or over the margin.

Usage: python scripts/wrong_pools.py [TRIALS]

Twelve regions, one modifier with an L of 1, and a margin of half the anchor's SD. The regions are
ordered stochastically, so each true W1 is a difference of means. Prints a Markdown table.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.grouping import group_regions
from nabcd_report.estimator import NABCD
from nabcd_report.stats.draws import stream
from nabcd_report.stats.sample import Floats

MARGIN = 0.5
LOG_SD = 0.8
SIZES = (60, 200)
# Each region's true mean less the anchor's, in SDs of the anchor, which comes first.
SCENARIOS = {
    "Normal, evenly from −0.75 to 0.75 SD": np.array([0, *np.linspace(-0.75, 0.75, 11)]),
    "Normal, all at the margin": np.array([0, *[MARGIN] * 11]),
    "Lognormal, all at the margin": np.array([0, *[MARGIN] * 11]),
}


def draw(scenario: str, n: int, trial: int) -> Floats:
    """Regions × patients."""
    shifts = SCENARIOS[scenario][:, None]
    normal = stream(0, scenario, n, trial).standard_normal((len(shifts), n))
    if scenario.startswith("Normal"):
        return normal + shifts
    mean = 1 / np.sqrt(np.expm1(LOG_SD**2))  # of a lognormal whose SD is 1
    return (mean + shifts) * np.exp(LOG_SD * normal - LOG_SD**2 / 2)


def linked(analysis: Analysis, link_on: PoolOn) -> list[list[int]]:
    settings = replace(analysis.settings, anchor=None, link_on=link_on)
    return group_regions(analysis.scores, analysis.patients, settings).pools


def one_trial(scenario: str, n: int, trial: int) -> dict[str, bool]:
    shifts = SCENARIOS[scenario]
    too_far = abs(shifts[:, None] - shifts) >= MARGIN - 1e-12
    regions = np.repeat(np.arange(len(shifts)), n)
    patients = pd.DataFrame({"R": regions, "X": draw(scenario, n, trial).ravel()})
    model = NABCD("R", lipschitz={"X": 1}, margin=MARGIN, anchor=0, random_state=trial)
    analysis = analyse(patients, model.get_params())
    partners = 1 + np.flatnonzero(analysis.scores.passes[: len(shifts) - 1])
    # The wrong pool that is likeliest to pass: the anchor and the nearest region that is too far.
    nearest = np.where(too_far[0], abs(shifts), np.inf).argmin()

    def wrong(*pools: list[int]) -> bool:
        return any(too_far[np.ix_(pool, pool)].any() for pool in pools)

    return {
        "Linkage": wrong(*linked(analysis, "upper")),
        "Linkage on the estimate": wrong(*linked(analysis, "estimate")),
        "The anchor's pool": wrong(analysis.grouping.pools[0]),
        "Every partner": wrong([0, *partners]),
        "Pre-specified": nearest in partners,
    }


def main(n_trials: int) -> None:
    for row, (scenario, n) in enumerate((each, n) for each in SCENARIOS for n in SIZES):
        trials = Parallel(n_jobs=-1)(delayed(one_trial)(scenario, n, i) for i in range(n_trials))
        rates = pd.DataFrame(trials).mean()
        if not row:
            print("| True means of the other 11 | n |", " | ".join(rates.index), "|")
            print("|---" * (len(rates) + 2) + "|")
        print(f"| {scenario} | {n} |", " | ".join(f"{rate:.4f}" for rate in rates), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
