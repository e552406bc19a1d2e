"""How often a pool holds a pair whose true Δmax is at or over the margin.

Usage: python scripts/wrong_pools.py [TRIALS]

Twelve regions and one modifier with an L of 1. The regions are ordered stochastically, so each
true W1 is a difference of means. Prints a Markdown table.
"""

import sys
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.decision import decide
from nabcd_report.errors import NABCDWarning
from nabcd_report.estimator import NABCD, analysis_of
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.draws import stream
from nabcd_report.stats.sample import Floats

RULES: tuple[PoolOn, ...] = ("upper", "strict")
LOG_SD = 0.8
SIZES = ((25, 200), (60, 60), (200, 200))  # of the anchor, and of each other region


@dataclass(frozen=True)
class Scenario:
    family: str
    shifts: Floats  # each region's true mean less the anchor's; the anchor comes first
    margin: float = 0.5  # in SDs of the region with the lowest mean


SCENARIOS = {
    "Normal, evenly from −0.75 to 0.75 SD": Scenario(
        "normal", np.array([0, *np.linspace(-0.75, 0.75, 11)])
    ),
    "Normal, all at the margin": Scenario("normal", np.array([0, *[0.5] * 11])),
    "Lognormal, all at the margin above": Scenario("lognormal", np.array([0, *[0.5] * 11])),
    "Lognormal, all at the margin below": Scenario("lognormal", np.array([0, *[-0.5] * 11])),
    "A category in 8% against 2%": Scenario("category", np.array([0, *[-0.06] * 11]), 0.06),
}


def draw(scenario: Scenario, shifts: Floats, rng: np.random.Generator) -> Floats:
    """`shifts` has one value a patient."""
    if scenario.family == "category":
        return (rng.random(len(shifts)) < 0.08 + shifts).astype(float)
    normal = rng.standard_normal(len(shifts))
    if scenario.family == "normal":
        return normal + shifts
    mean = 1 / np.sqrt(np.expm1(LOG_SD**2))  # of a lognormal whose SD is 1
    return (mean + shifts - shifts.min()) * np.exp(LOG_SD * normal - LOG_SD**2 / 2)


def one_trial(name: str, sizes: tuple[int, int], trial: int) -> dict[tuple[str, str], bool]:
    warnings.simplefilter("ignore", NABCDWarning)  # that the anchor has no partner
    scenario = SCENARIOS[name]
    regions = np.repeat(np.arange(12), [sizes[0], *[sizes[1]] * 11])
    values = draw(scenario, scenario.shifts[regions], stream(0, name, sizes, trial))
    model = NABCD(
        "R",
        categorical=["X"] if scenario.family == "category" else None,
        lipschitz={"X": 1},
        margin=scenario.margin,
        anchor=0,
        random_state=trial,
    )
    analysis = analysis_of(model.fit(pd.DataFrame({"R": regions, "X": values})))
    return {
        (way, rule): is_wrong
        for rule in RULES
        for way, is_wrong in wrong_pools(analysis, scenario, rule).items()
    }


def wrong_pools(analysis: Analysis, scenario: Scenario, rule: PoolOn) -> dict[str, bool]:
    too_far = ~is_below(abs(scenario.shifts[:, None] - scenario.shifts), scenario.margin)

    def any_wrong(pools: list[list[int]]) -> bool:
        return any(too_far[np.ix_(pool, pool)].any() for pool in pools)

    def linked(link_on: PoolOn) -> list[list[int]]:
        settings = replace(analysis.settings, pool_on=rule, anchor=None, link_on=link_on)
        return decide(analysis.measures, analysis.patients, settings).grouping.pools

    around = analysis.decision_at(1, rule)
    partners = 1 + np.flatnonzero(around.scores.passes[:11])
    # The wrong pool that is likeliest to pass: the anchor and the nearest region that is too far.
    nearest = np.where(too_far[0], abs(scenario.shifts), np.inf).argmin()
    unadjusted = analysis.results["w1_strict" if rule == "strict" else "delta_max_upper"]
    return {
        "Linkage": any_wrong(linked("upper")),
        "Linkage on the estimate": any_wrong(linked("estimate")),
        "The anchor's pool": any_wrong(around.grouping.pools[:1]),
        "Every partner": any_wrong([[0, *partners]]),
        "Pre-specified": bool(is_below(unadjusted[nearest - 1], scenario.margin)),
    }


def main(n_trials: int) -> None:
    for row, (name, sizes) in enumerate((name, each) for name in SCENARIOS for each in SIZES):
        trials = Parallel(n_jobs=-1)(delayed(one_trial)(name, sizes, i) for i in range(n_trials))
        ways = list(dict.fromkeys(way for way, _ in trials[0]))
        if not row:
            print("| The other 11 regions | Sizes |", " | ".join(ways), "|")
            print("|---" * (len(ways) + 2) + "|")
        cells = (
            " / ".join(f"{np.mean([each[way, rule] for each in trials]):.3f}" for rule in RULES)
            for way in ways
        )
        print(f"| {name} | {sizes[0]}, {sizes[1]} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
